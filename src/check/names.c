#include "check/names.h"

#include <string.h>

#include "irparse/spelling.h"

const char *function_name(const struct program *program, function_id function)
{
    return string_at(program, function_at(program, function)->source_name);
}

/* The variable or member that a pointer was read from. */
static const char *pointer_name(struct checker *checker, value_id pointer)
{
    const struct program *program = checker->program;
    const struct value *value = value_at(program, pointer);
    const struct value *source = value_at(program, address_root(program, value->a));
    if (value->op == OP_LOAD && source->op == OP_GLOBAL) {
        target_id holder = set_only(&checker->memory->sets, any_targets(checker->values, value->a));
        if (holder)
            return memory_name(checker, holder, POINTER_SIZE, 0);
    }
    const char *member = value->op == OP_LOAD
                             ? name_by_spelling(checker->arena, program, value->a, POINTER_SIZE)
                             : NULL;
    string_id variable = variable_of(program, pointer)->name;
    return member ? member : variable ? string_at(program, variable) : NULL;
}

/* By the variable that an allocation went to, in the wrapper or in its callers. */
static const char *allocation_name(struct checker *checker, const struct object *object,
                                   struct span span, const char *pointer)
{
    const struct program *program = checker->program;
    const struct frame *frames = checker->values->pointers->frames.items;
    value_id made = object->origin;
    for (frame_id frame = object->frame; frame;
         made = frames[frame].call, frame = frames[frame].parent) {
        type_id record = record_behind(program, made);
        if (record) {
            span.offset %= MAX(type_at(program, record)->size, 1);
            return record_path(checker->arena, program, record, record, span);
        }
        if (!pointer && variable_of(program, made)->name)
            pointer = string_at(program, variable_of(program, made)->name);
        if (!frames[frame].parent)
            break;
    }
    if (pointer)
        return format_string(checker->arena, span.stride || span.offset ? "%s[]" : "*%s", pointer);
    if (!object->frame)
        return "memory from outside the program";
    return format_string(checker->arena, "memory allocated in %s()",
                         function_name(program, function_of(program, made)));
}

const char *memory_name(struct checker *checker, target_id id, uint32_t size, value_id address)
{
    const struct program *program = checker->program;
    const struct target *target = target_at(checker->memory, id);
    const struct object *object = object_at(checker->memory, target->object);
    struct span span = {target->offset, size, target->width ? 1 : target->stride};
    if (object->kind == OBJECT_GLOBAL || object->kind == OBJECT_STACK)
        return variable_path(checker->arena, program, object->kind == OBJECT_GLOBAL, object->origin,
                             span);
    const char *spelled = name_by_spelling(checker->arena, program, address, size);
    if (spelled)
        return spelled;
    if (object->kind == OBJECT_WORLD && object->layout)
        return record_path(checker->arena, program, object->layout,
                           source_type_of(program, object->layout), span);
    return allocation_name(checker, object, span,
                           address ? pointer_name(checker, address_root(program, address)) : NULL);
}

/* The address as the call that took the lock, or a wrapper's caller, spelled it. */
static value_id lock_address(struct checker *checker, const struct held_lock *lock)
{
    const struct program *program = checker->program;
    value_id best = 0;
    for (trail_id at = lock->trail; at; at = trail_at(checker->locksets, at)->inner) {
        const struct value *call = value_at(program, trail_at(checker->locksets, at)->value);
        for (uint32_t i = 0; i < (call->op == OP_CALL ? call->number : 1); i++) {
            value_id address = call->op == OP_CALL ? argument_of(program, call, i) : call->a;
            if (value_at(program, address)->op != OP_PARAMETER &&
                sets_may_alias(checker->memory, any_targets(checker->values, address),
                               lock->targets))
                best = address;
        }
    }
    return best;
}

const char *lock_name(struct checker *checker, const struct held_lock *lock)
{
    enum { MOST_ALTERNATIVES = 3 };
    struct id_list targets = set_items(&checker->memory->sets, lock->targets);
    if (!targets.count)
        return "an unknown lock";
    value_id address = lock_address(checker, lock);
    const char *first = memory_name(checker, targets.items[0], 1, address);
    struct text text = {.arena = checker->arena};
    text_printf(&text, "%s", first + (*first == '*'));
    for (uint32_t i = 1; i < targets.count && targets.count <= MOST_ALTERNATIVES; i++)
        if (object_of(checker->memory, targets.items[i])->kind == OBJECT_GLOBAL)
            text_printf(&text, " or %s", memory_name(checker, targets.items[i], 1, address));
    return text_string(&text);
}

static const char *after_prefix(const char *name, const char *prefix)
{
    return *prefix && starts_with(name, prefix) ? name + strlen(prefix) : NULL;
}

/* `described` is a member from debug information. */
static bool member_has_name(const struct program *program, member_id described, const char *name)
{
    const struct member *member = member_at(program, described);
    const char *rest =
        after_prefix(name, string_at(program, type_at(program, member->owner)->name));
    if (!rest || !member->name)
        return false;
    rest += starts_with(rest, "->") ? 2 : *rest == '.' ? 1 : strlen(rest);
    return same_string(rest, string_at(program, member->name));
}

bool access_has_name(struct checker *checker, const struct access *access,
                     const struct extent *extent, const char *name)
{
    const struct program *program = checker->program;
    const struct object *object = object_of(checker->memory, extent->target);
    const struct member *member = member_at(program, access->member);
    if (member_has_name(
            program,
            member_containing(program, source_type_of(program, member->owner), member->offset),
            name))
        return true;
    const char *rest =
        object->kind == OBJECT_GLOBAL
            ? after_prefix(name,
                           string_at(program, global_at(program, object->origin)->source_name))
            : NULL;
    if (!rest || !*rest)
        return rest != NULL;
    rest = after_prefix(memory_name(checker, extent->target, extent->size, 0), name);
    return rest && strchr(".[", *rest);
}

bool is_variable_name(struct checker *checker, const char *name)
{
    const struct program *program = checker->program;
    for (global_id id = 1; id < program->globals.count; id++) {
        const struct global *global = global_at(program, id);
        const char *rest = after_prefix(name, string_at(program, global->source_name));
        if (rest && (!*rest ||
                     (strchr(".[", *rest) &&
                      program_find_string(program, strrchr(name, '.')
                                                       ? strrchr(name, '.') + 1
                                                       : string_at(program, global->source_name)))))
            return true;
    }
    for (member_id id = 1; id < program->members.count; id++)
        if (member_has_name(program, id, name))
            return true;
    return false;
}

static string_id first_user_function(struct checker *checker, instance_id id, unsigned depth)
{
    const struct program *program = checker->program;
    const struct function *function = function_at(program, instance_function(checker->paths, id));
    if (!place_at(program, function->place)->in_library)
        return function->source_name;
    for (value_id at = function->values.first; at < range_end(function->values); at++) {
        string_id outermost = 0;
        for (place_id place = value_at(program, at)->place; place;
             place = place_at(program, place)->inlined_at)
            if (!place_at(program, place)->in_library)
                outermost = place_at(program, place)->function;
        if (outermost)
            return outermost;
    }
    const id_vec *nodes = &instance_at(checker->paths, id)->nodes;
    for (uint32_t i = 0; depth && i < nodes->count; i++)
        for (const struct path_edge *edge = first_edge(checker->paths, nodes->items[i]); edge;
             edge = edge_at(checker->paths, edge->next)) {
            string_id name = edge->kind == EDGE_ENTER
                                 ? first_user_function(checker, edge->callee, depth - 1)
                                 : 0;
            if (name)
                return name;
        }
    return 0;
}

const char *thread_name(struct checker *checker, thread_id id)
{
    enum { TRAMPOLINE_DEPTH = 6 };
    const struct thread *thread = thread_at(checker->threads, id);
    if (!thread->routine)
        return thread->kind == THREAD_MAIN ? "main" : "caller";
    if (thread->process == id)
        return "child";
    if (!checker->thread_names[id]) {
        string_id name = first_user_function(checker, thread->routine, TRAMPOLINE_DEPTH);
        checker->thread_names[id] =
            name ? string_at(checker->program, name)
                 : function_name(checker->program,
                                 instance_function(checker->paths, thread->routine));
    }
    return checker->thread_names[id];
}
