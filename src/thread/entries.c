/* Which of a library's entry points make and unmake its objects. Callers do not run those beside
 * the objects' use. And which are exported only for callers that hold the lock. */
#include <ctype.h>
#include <string.h>

#include "thread/passes.h"

static bool has_word(const char *name, const char *word)
{
    for (const char *at = name; (at = strcasestr(at, word)); at++) {
        bool starts = at == name || !isalpha((unsigned char)at[-1]) || isupper((unsigned char)*at);
        if (starts && !islower((unsigned char)at[strlen(word)]))
            return true;
    }
    return false;
}

static bool is_named_like_lifecycle(const char *name)
{
    static const char *const words[] = {"init",   "initialize", "initialise", "create",  "new",
                                        "setup",  "open",       "destroy",    "free",    "fini",
                                        "deinit", "cleanup",    "close",      "shutdown"};
    const char *method = strstr(name, "::");
    if (method)
        return method[2] == '~' || strncmp(name, method + 2, (size_t)(method - name)) == 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (has_word(name, words[i]))
            return true;
    return false;
}

static bool has_effect(const struct values *values, function_id id, bool (*wanted)(enum effect),
                       unsigned depth)
{
    const struct program *program = values->program;
    struct range range = function_at(program, id)->values;
    for (value_id at = range.first; at < range_end(range); at++) {
        function_id callee = direct_callee(program, value_at(program, at));
        if (callee && (wanted(effect_of(values->library, callee)) ||
                       (depth && has_body(values->library, callee) &&
                        has_effect(values, callee, wanted, depth - 1))))
            return true;
    }
    return false;
}

static bool is_lifecycle_effect(enum effect effect)
{
    return effect == EFFECT_LOCK_INIT || effect == EFFECT_SEMAPHORE_INIT ||
           effect == EFFECT_DESTROY || effect == EFFECT_CREATE_THREAD ||
           effect == EFFECT_JOIN_THREAD;
}

static bool is_locking(enum effect effect)
{
    return effect == EFFECT_LOCK || effect == EFFECT_READ_LOCK;
}

/* `set_allocator(alloc, release)` keeps functions that all the rest then calls. */
static bool installs_hooks(const struct program *program, function_id id)
{
    struct range range = function_at(program, id)->values;
    unsigned hooks = 0;
    for (value_id at = range.first; at < range_end(range); at++) {
        const struct value *store = value_at(program, at);
        if (store->op == OP_CALL)
            return false;
        hooks += store->op == OP_STORE && value_at(program, store->b)->op == OP_PARAMETER &&
                 value_at(program, address_root(program, store->a))->op == OP_GLOBAL &&
                 source_type_of_value(program, store->b)->is_function_pointer;
    }
    return hooks > 0;
}

bool is_lifecycle_entry(struct threads *threads, instance_id entry)
{
    const struct values *values = threads->values;
    function_id id = instance_function(threads->paths, entry);
    if (values->pointers->named_entries)
        return false;
    return has_effect(values, id, is_lifecycle_effect, 1) || installs_hooks(threads->program, id) ||
           (is_named_like_lifecycle(
                string_at(threads->program, function_at(threads->program, id)->source_name)) &&
            !has_effect(values, id, is_locking, 0));
}

enum { CALLED_LOCKED = 1, CALLED_BARE = 2 };

/* Marks the functions that an instance calls, and so on, by whether a lock is held by then. */
static void mark_calls(struct threads *threads, instance_id root, uint8_t *seen, uint8_t *called)
{
    const struct paths *paths = threads->paths;
    id_vec open = {0};
    VEC_PUSH(threads->arena, open, 2 * root);
    while (open.count) {
        uint32_t item = VEC_POP(open);
        const id_vec *nodes = &instance_at(paths, item / 2)->nodes;
        for (uint32_t i = 0; i < nodes->count; i++)
            for (const struct path_edge *edge = first_edge(paths, nodes->items[i]); edge;
                 edge = edge_at(paths, edge->next)) {
                bool locked = item % 2 || node_at(paths, nodes->items[i])->locks;
                unsigned way = locked ? CALLED_LOCKED : CALLED_BARE;
                if (edge->kind != EDGE_ENTER || seen[edge->callee] & way)
                    continue;
                seen[edge->callee] |= way;
                called[instance_function(paths, edge->callee)] |= way;
                VEC_PUSH(threads->arena, open, 2 * edge->callee + locked);
            }
    }
}

static uint8_t *ways_called(struct threads *threads, const uint8_t *skipped)
{
    const id_vec *entries = &threads->paths->entry_roots;
    uint8_t *seen = ARENA_ARRAY(threads->arena, uint8_t, threads->paths->instances.count),
            *called = ARENA_ARRAY(threads->arena, uint8_t, threads->program->functions.count);
    for (uint32_t i = 0; i < entries->count; i++)
        if (!(skipped &&
              skipped[instance_function(threads->paths, entries->items[i])] & CALLED_LOCKED) &&
            !is_lifecycle_entry(threads, entries->items[i]))
            mark_calls(threads, entries->items[i], seen, called);
    return called;
}

bool *find_entries_that_expect_locks(struct threads *threads)
{
    const id_vec *entries = &threads->paths->entry_roots;
    bool *expects = ARENA_ARRAY(threads->arena, bool, entries->count);
    if (threads->values->pointers->named_entries || !entries->count)
        return expects;
    const uint8_t *called = ways_called(threads, ways_called(threads, NULL));
    for (uint32_t i = 0; i < entries->count; i++) {
        function_id id = instance_function(threads->paths, entries->items[i]);
        const char *name =
            string_at(threads->program, function_at(threads->program, id)->source_name);
        bool locks = has_effect(threads->values, id, is_locking, 0);
        expects[i] = (called[id] == CALLED_LOCKED && (!locks || starts_with(name, "do_"))) ||
                     (!locks && (has_word(name, "locked") || has_word(name, "unlocked") ||
                                 has_word(name, "nolock")));
    }
    return expects;
}
