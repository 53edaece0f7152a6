#include "check/pauses.h"

static bool is_empty_section(const struct checker *checker, struct occurrence taking)
{
    const struct path_node *inside = node_at(checker->paths, taking.edge->to);
    const struct path_edge *next = first_edge(checker->paths, taking.edge->to);
    if (taking.edge->effect != EFFECT_LOCK || taking.edge->may_fail || !next ||
        next->outcome != LOCK_RELEASED ||
        only_lock(checker->paths, next->subject)->targets != subject_of(checker, taking)->targets)
        return false;
    for (value_id id = inside->first; id < inside->last; id++)
        if (value_at(checker->program, id)->op > OP_FUNCTION &&
            !is_address_arithmetic(value_at(checker->program, id)))
            return false;
    return true;
}

void find_pauses(struct checker *checker)
{
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence effect = checker->effects.items[i];
        if (is_empty_section(checker, effect))
            map_add(checker->arena, &checker->pauses,
                    pair_key(visit_at(checker->threads, effect.visit)->entry.thread,
                             subject_of(checker, effect)->targets));
    }
}

bool has_paused(struct checker *checker, const struct access_class *stopper, thread_id thread)
{
    struct guard_list guards = guards_in(checker, stopper->guards);
    for (uint32_t i = 0; i < guards.count; i++)
        if (map_get(&checker->pauses, pair_key(thread, guards.items[i].targets)))
            return signals_at(checker->threads, stopper->moment.signals)->may_waited;
    return false;
}
