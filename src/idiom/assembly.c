/* Code that synchronises through inline assembly, which is not followed: its own, or that of the
 * small functions that it calls. */
#include "idiom/idioms.h"

enum { SMALL_FUNCTION = 40, WRAPPER_DEPTH = 3 };

static void mark_user(struct idioms *idioms, function_id function, unsigned depth)
{
    const struct values *values = idioms->values;
    if (map_get(&idioms->assembly_users, function) >= depth)
        return;
    map_put(values->arena, &idioms->assembly_users, function, depth);
    const id_vec *calls = &values->calls_to[function];
    for (uint32_t i = 0;
         function_at(values->program, function)->values.count <= SMALL_FUNCTION && i < calls->count;
         i++)
        mark_user(idioms, function_of(values->program, calls->items[i]), depth - 1);
}

void find_assembly_users(struct idioms *idioms)
{
    const struct program *program = idioms->values->program;
    for (value_id id = 1; id < program->values.count; id++)
        if (value_at(program, id)->flags & VALUE_ORDERS)
            mark_user(idioms, function_of(program, id), WRAPPER_DEPTH + 1);
}
