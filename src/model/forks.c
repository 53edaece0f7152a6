/* Which forks are worth following. Each child costs a visit to all that it calls. */
#include "model/processes.h"

/* A larger program is followed into its children only if it can share something with them. */
enum { MOST_VALUES_UNSHARED = 100000 };
enum { LONGEST_FAREWELL = 8, SOME_CHILD = 1000, MMAP_FLAGS = 3, MAPS_SHARED = 1 };

static bool calls(const struct program *program, const struct value *call, const char *name)
{
    function_id callee = direct_callee(program, call);
    return callee && !function_at(program, callee)->blocks.count &&
           function_has_name(program, callee, name);
}

static bool is_local(const struct program *program, value_id address)
{
    return value_at(program, address_root(program, address))->op == OP_STACK;
}

/* Such as `stderr`. */
static bool is_library_variable(const struct program *program, const struct value *load)
{
    const struct value *address = value_at(program, load->a);
    return load->op == OP_LOAD && address->op == OP_GLOBAL &&
           !global_at(program, address->c)->defined;
}

/* A message cannot touch what the child has, nor can a local buffer. Any other pointer can. */
static bool is_harmless(const struct program *program, const struct value *value)
{
    if (value->op == OP_LOAD && !(value->flags & VALUE_POINTER) && is_local(program, value->a))
        return true;
    if (value->op == OP_LOAD)
        return value_at(program, address_root(program, value->a))->op == OP_GLOBAL;
    if (value->op != OP_CALL)
        return !writes_memory(value);
    function_id callee = direct_callee(program, value);
    if (!callee || function_at(program, callee)->blocks.count || calls(program, value, "wait*") ||
        calls(program, value, "sem*") || calls(program, value, "fork"))
        return false;
    for (uint32_t i = 0; i < value->number; i++) {
        const struct value *argument =
            value_at(program, address_root(program, argument_of(program, value, i)));
        if (argument->flags & VALUE_POINTER && argument->op != OP_GLOBAL &&
            argument->op != OP_CONSTANT && argument->op != OP_STACK &&
            !is_library_variable(program, argument))
            return false;
    }
    return true;
}

/* False if a test of the fork's result keeps the parent from this successor. */
static bool parent_takes(const struct program *program, value_id fork, const struct value *exit,
                         uint32_t successor)
{
    const struct value *test = value_at(program, exit->a);
    if (exit->op == OP_SWITCH && exit->a == fork)
        return successor == 0;
    if (exit->op != OP_BRANCH || test->op != OP_COMPARE || test->a != fork ||
        value_at(program, test->b)->op != OP_CONSTANT)
        return true;
    return value_at(program, test->b)->number >= SOME_CHILD ||
           !(test->detail & COMPARE_GREATER) == (successor != 0);
}

static bool only_exits(const struct program *program, value_id fork, value_id from, unsigned depth)
{
    const struct value *value = value_at(program, from);
    for (; value->op <= OP_CALL; value++)
        if (!is_harmless(program, value))
            return false;
    if (value->op == OP_RETURN)
        return function_of(program, fork) == program_function_named(program, "main");
    struct id_list next = successors_of(program, value->block);
    for (uint32_t i = 0; i < next.count; i++)
        if (parent_takes(program, fork, value, i) &&
            (!depth ||
             !only_exits(program, fork, block_at(program, next.items[i])->first, depth - 1)))
            return false;
    return true;
}

static bool may_share(const struct program *program, const struct value *call)
{
    const struct value *flags = value_at(program, argument_of(program, call, MMAP_FLAGS));
    if (calls(program, call, "mmap") || calls(program, call, "mmap64"))
        return flags->op != OP_CONSTANT || flags->number & MAPS_SHARED;
    return calls(program, call, "shmat") || calls(program, call, "sem_open");
}

static bool is_fork_call(const struct program *program, const struct value *call)
{
    return calls(program, call, "fork") || calls(program, call, "_Fork");
}

/* A child that leaves threads behind is not simply its parent going on. */
static bool detaches(const struct program *program, value_id fork)
{
    for (value_id id = function_at(program, function_of(program, fork))->values.first; id < fork;
         id++)
        if (calls(program, value_at(program, id), "pthread_create") ||
            calls(program, value_at(program, id), "thrd_create"))
            return false;
    return only_exits(program, fork, fork + 1, LONGEST_FAREWELL);
}

static bool shares_anything(const struct program *program)
{
    for (value_id id = 1; id < program->values.count; id++)
        if (value_at(program, id)->op == OP_CALL && may_share(program, value_at(program, id)))
            return true;
    return false;
}

bool uses_pipes(const struct program *program, bool has_processes)
{
    return program_function_named(program, "main") &&
           (program_function_named(program, "pipe") || program_function_named(program, "pipe2") ||
            program_function_named(program, "socketpair")) &&
           (has_processes ? shares_anything(program)
                          : program_function_named(program, "pthread_create"));
}

bool uses_processes(struct program *program)
{
    bool has_sets = program_function_named(program, "semget"), forks = false;
    if (!program_function_named(program, "fork") && !program_function_named(program, "_Fork"))
        return has_sets;
    for (value_id id = 1; id < program->values.count; id++)
        forks |= is_fork_call(program, value_at(program, id)) && !detaches(program, id);
    /* Here a parent that only exits may be a child that is waited for. */
    if (forks && shares_anything(program))
        return true;
    for (value_id id = 1; id < program->values.count; id++)
        if (is_fork_call(program, value_at(program, id)) && detaches(program, id))
            program->values.items[id].flags |= VALUE_DETACHES;
    return has_sets || (forks && program->values.count <= MOST_VALUES_UNSHARED);
}
