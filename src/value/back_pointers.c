/* Objects that can be reached from what they point to: a pool whose workers point back at it is
 * published with any of them. */
#include "value/ownership_private.h"

enum { MOST_OBJECTS = 64 };
#define TOO_MANY UINT32_MAX

/* A set of the objects that these targets are in or lead to, or TOO_MANY. Worlds lead nowhere. */
static set_id objects_reached(struct values *values, set_id start)
{
    struct memory *memory = values->memory;
    id_vec seen = {0}, open = {0};
    for (VEC_PUSH(values->arena, open, start); open.count;) {
        struct id_list targets = set_items(&memory->sets, VEC_POP(open));
        for (uint32_t i = 0; i < targets.count; i++) {
            object_id id = target_at(memory, targets.items[i])->object;
            if (!is_data(object_at(memory, id)) || ids_contain(&seen, id))
                continue;
            if (seen.count == MOST_OBJECTS)
                return TOO_MANY;
            ids_add(values->arena, &seen, id);
            if (object_at(memory, id)->kind == OBJECT_WORLD)
                continue;
            set_id whole = set_single(&memory->sets, target_anywhere(memory, targets.items[i]));
            VEC_PUSH(values->arena, open, pointers_load(values->pointers, whole, POINTER_SIZE, 0));
        }
    }
    return set_of(&memory->sets, &seen);
}

bool leads_back_to(struct ownership *ownership, value_id loaded, value_id root)
{
    struct values *values = ownership->values;
    set_id start = any_targets(values, loaded);
    if (!start)
        return false;
    uint32_t *known = map_slot(values->arena, &ownership->reached_objects, start);
    set_id reached = *known ? *known : (*known = objects_reached(values, start));
    struct id_list targets = set_items(&values->memory->sets, any_targets(values, root));
    for (uint32_t i = 0; reached != TOO_MANY && i < targets.count; i++)
        if (set_has(&values->memory->sets, reached,
                    target_at(values->memory, targets.items[i])->object))
            return true;
    return reached == TOO_MANY;
}
