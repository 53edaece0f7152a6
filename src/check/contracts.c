/* Contracts from RC_GUARDED_BY, RC_REQUIRES and the configuration's `guards`. */
#include <string.h>

#include "check/sites.h"

#define GUARDED_BY "racecheck:guarded_by:"
#define REQUIRES "racecheck:requires:"

enum { RANK_CONTRACT = 95 };

/* What is guarded: by an annotation's subject, or by name. */
struct contract {
    const char *lock, *name;
    struct annotation annotation;
};

/* "lock" for `queue->lock`, `cache.lock` and `locks[2]` alike. */
static const char *last_word(struct arena *arena, const char *name)
{
    const char *word = name + strspn(name, "&* ");
    for (const char *at = word; *at; at++)
        if (*at == '.' || *at == '>')
            word = at + 1;
    return copy_string(arena, word, strcspn(word, "[ )"));
}

static bool lies_with(const struct checker *checker, set_id lock, set_id data)
{
    struct id_list locks = set_items(&checker->memory->sets, lock),
                   places = set_items(&checker->memory->sets, data);
    for (uint32_t i = 0; i < locks.count; i++)
        for (uint32_t j = 0; j < places.count; j++) {
            const struct object *object = object_of(checker->memory, places.items[j]);
            if (object == object_of(checker->memory, locks.items[i]) ||
                object->kind == OBJECT_WORLD)
                return true;
        }
    return false;
}

/* A lock that is a member of the data's struct must be that of the same object; a global, or a
 * lock behind a pointer, need only have the name. */
static bool holds_named(struct checker *checker, struct occurrence occurrence, const char *wanted,
                        set_id data, bool for_writing)
{
    const struct terms *terms = checker->values->terms;
    struct lock_list locks = occurrence_locks(checker, occurrence);
    const char *word = last_word(checker->arena, wanted);
    for (uint32_t i = 0; i < locks.count; i++) {
        const struct held_lock *lock = &locks.items[i];
        const char *name = held_lock_name(checker, occurrence, lock);
        if ((for_writing && lock->flags & LOCK_SHARED) ||
            !same_string(last_word(checker->arena, name), word))
            continue;
        if (same_string(name, wanted + (*wanted == '&')) || !strpbrk(name, ".>") || !data ||
            term_at(terms, term_base(terms, lock->term))->kind == TERM_LOAD ||
            lies_with(checker, lock->targets, data))
            return true;
    }
    return false;
}

/* Before the first thread starts and after the last is joined, there is nothing to guard from. */
static bool is_exempt(struct checker *checker, const struct access_class *class)
{
    const struct thread *thread = thread_at(checker->threads, class->moment.thread);
    bool quiet = (thread->kind == THREAD_MAIN || thread->kind == THREAD_LIFECYCLE) &&
                 !lifetimes_at(checker->threads, class->moment.lifetimes)->live;
    return class->alone || quiet || class->own & OWN_FRESH || class->flags & ACCESS_STAND_IN ||
           class->kind == ACCESS_FREE;
}

static bool covers(struct checker *checker, const struct contract *contract,
                   const struct access *access, const struct extent *extent)
{
    const struct object *object = object_of(checker->memory, extent->target);
    if (contract->name)
        return access_has_name(checker, access, extent, contract->name);
    return contract->annotation.member
               ? contract->annotation.member == access->member
               : object->kind == OBJECT_GLOBAL && object->origin == contract->annotation.global;
}

static void check_extent(struct checker *checker, const struct contract *contract, uint32_t id,
                         struct finding *finding)
{
    const struct extent *extent = extent_at(checker, id);
    bool concerned = false;
    for (uint32_t i = 0; i < extent->accesses.count && !concerned; i++)
        concerned =
            covers(checker, contract, access_at(checker, extent->accesses.items[i]), extent);
    for (uint32_t i = 0; concerned && i < folded_extent(checker, id)->classes.count; i++) {
        const struct class_entry *entry = &extent->classes.items[i];
        for (uint32_t j = 0; !is_exempt(checker, &entry->class) && j < entry->members.count; j++) {
            const struct access *access = access_at(checker, entry->members.items[j].access);
            struct occurrence occurrence = member_occurrence(checker, entry->members.items[j]);
            if (!covers(checker, contract, access, extent) ||
                holds_named(checker, occurrence, contract->lock,
                            set_single(&checker->memory->sets, extent->target),
                            access->kind != ACCESS_READ))
                continue;
            add_site(checker, finding,
                     site_at(checker, occurrence, access_role(access->kind), NULL));
            finding->object = finding->object ? finding->object
                                              : memory_name(checker, extent->target, extent->size,
                                                            access->address);
        }
    }
}

static void check_guard(struct checker *checker, struct contract contract)
{
    struct finding finding = {KIND_GUARD_VIOLATION, LEVEL_LIKELY, .guard = contract.lock,
                              .rank = RANK_CONTRACT, .leading_sites = 1};
    for (uint32_t id = 1; id < checker->accesses->extents.count; id++)
        check_extent(checker, &contract, id, &finding);
    if (!finding.sites.count)
        return;
    finding.message =
        format_string(checker->arena, "'%s' is declared as guarded by '%s', which is not held",
                      finding.object, contract.lock);
    finding.help = format_string(checker->arena, "take '%s' around %s", contract.lock,
                                 site_text(checker, &finding.sites.items[0]));
    add_finding(checker, finding);
}

/* The targets of the parameter that `parameter->lock` starts with, or 0. */
static set_id named_argument(struct checker *checker, instance_id callee, const char *lock)
{
    const struct program *program = checker->program;
    const struct function *function =
        function_at(program, instance_function(checker->paths, callee));
    lock += strspn(lock, "&* ");
    const char *name = copy_string(checker->arena, lock, strcspn(lock, "-.["));
    for (value_id id = function->values.first;
         id < function->values.first + function->parameter_count; id++)
        if (same_string(
                string_at(program,
                          program->variables.items[map_get(&program->variable_of, id)].name),
                name))
            return datum_of(&instance_at(checker->paths, callee)->evaluation, id).targets;
    return 0;
}

static bool holds_argument(struct checker *checker, struct occurrence call, set_id argument)
{
    struct lock_list locks = occurrence_locks(checker, call);
    for (uint32_t i = 0; i < locks.count; i++)
        if (sets_may_alias(checker->memory, locks.items[i].targets, argument))
            return true;
    return false;
}

static void check_call(struct checker *checker, struct occurrence call, function_id function,
                       const char *lock, struct map *seen)
{
    set_id argument = named_argument(checker, call.edge->callee, lock);
    bool is_parameter = argument && !strpbrk(lock, ".>");
    if (!occurrence_moment(checker, call).lifetimes ||
        (is_parameter ? holds_argument(checker, call, argument)
                      : holds_named(checker, call, lock, argument, false)) ||
        !map_add(checker->arena, seen, call.value))
        return;
    const char *name = function_name(checker->program, function);
    struct finding finding = {KIND_GUARD_VIOLATION, LEVEL_LIKELY, .object = name, .guard = lock,
                              .rank = RANK_CONTRACT};
    VEC_PUSH(checker->arena, finding.sites, site_at(checker, call, "call", NULL));
    finding.identity = finding.sites.items[0].location.function;
    finding.message =
        format_string(checker->arena, "%s() requires '%s', which is not held", name, lock);
    finding.help = format_string(checker->arena, "take '%s' around the call", lock);
    add_finding(checker, finding);
}

static void check_requirement(struct checker *checker, function_id function, const char *lock)
{
    struct map seen = {0};
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++) {
        const struct path_node *node = node_at(checker->paths, id);
        const id_vec *visits = &checker->threads->visits_of[node->instance];
        for (const struct path_edge *edge = first_edge(checker->paths, id); edge;
             edge = edge_at(checker->paths, edge->next))
            for (uint32_t i = 0;
                 edge->kind == EDGE_ENTER &&
                 instance_function(checker->paths, edge->callee) == function && i < visits->count;
                 i++)
                check_call(checker, (struct occurrence){visits->items[i], id, node->last, edge},
                           function, lock, &seen);
    }
}

static void warn_unless_known(struct checker *checker, const struct guard_rule *rule)
{
    const char *name = rule->variable ? rule->variable : rule->field;
    if (!is_variable_name(checker, name))
        library_warn_unmatched(checker->values->library, rule->variable ? "variable" : "field",
                               name);
    if (!program_find_string(checker->program, last_word(checker->arena, rule->lock)))
        library_warn_unmatched(checker->values->library, "lock", rule->lock);
}

void check_contracts(struct checker *checker)
{
    const struct program *program = checker->program;
    const struct config *config = checker->values->library->user;
    for (unsigned i = 0; i < config->guards_count; i++) {
        const struct guard_rule *rule = &config->guards[i];
        warn_unless_known(checker, rule);
        check_guard(checker, (struct contract){rule->lock, .name = rule->variable ? rule->variable
                                                                                  : rule->field});
    }
    struct map seen = {0};
    for (uint32_t i = 0; i < program->annotations.count; i++) {
        struct annotation annotation = program->annotations.items[i];
        const char *text = string_at(program, annotation.text);
        if (!map_add(checker->arena, &seen, hash_bytes(&annotation, sizeof annotation)))
            continue;
        if (starts_with(text, GUARDED_BY) && !annotation.function)
            check_guard(checker,
                        (struct contract){text + strlen(GUARDED_BY), .annotation = annotation});
        else if (starts_with(text, REQUIRES) && annotation.function)
            check_requirement(checker, annotation.function, text + strlen(REQUIRES));
    }
}
