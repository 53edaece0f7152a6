#include "detect/lock_cycles.h"

#include "detect/observations.h"
#include "support/components.h"
#include "support/map.h"

enum { MOST_SEARCH_STEPS = 20000000 };

/* An edge, as it leaves one of the locks that it holds. */
struct arc {
    const struct lock_edge *edge;
    const struct chain_node *held;
    uint32_t from, to;
};

struct search {
    struct arena *arena;
    struct map vertex_of;
    VEC(struct arc) arcs;
    VEC(id_vec) leaving, successors;
    struct components components;
    id_vec path;
    int64_t steps;
};

static uint32_t vertex_for(struct search *search, const struct sync *lock)
{
    uint32_t *vertex = map_slot(search->arena, &search->vertex_of, block_id_of(lock) + 1);
    if (!*vertex)
        *vertex = search->vertex_of.count;
    return *vertex;
}

static bool share_a_gate(uint32_t left, uint32_t right)
{
    for (uint32_t a = left; a; a = chain_at(a)->parent)
        for (uint32_t b = right; b; b = chain_at(b)->parent)
            if (chain_at(a)->lock / 2 == chain_at(b)->lock / 2 &&
                !(chain_at(a)->lock & chain_at(b)->lock & 1))
                return true;
    return false;
}

static bool blocks(const struct arc *wanting, const struct arc *holding)
{
    return !wanting->edge->shared || !(holding->held->lock & 1);
}

static bool can_extend(const struct search *search, const struct arc *next)
{
    const struct lock_edge *b = next->edge;
    for (uint32_t i = 0; i < search->path.count; i++) {
        const struct arc *arc = &search->arcs.items[search->path.items[i]];
        const struct lock_edge *a = arc->edge;
        if (a->wanting.actor == b->wanting.actor || arc->to == next->to ||
            share_a_gate(a->wanting.locks, b->wanting.locks) || has_seen(a->family, b->epoch) ||
            has_seen(b->family, a->epoch) || (i + 1 == search->path.count && !blocks(arc, next)))
            return false;
    }
    return true;
}

static void report_path(struct search *search)
{
    struct observation *cycle = new_observation(OBSERVED_LOCK_CYCLE, search->path.count);
    uint64_t key = 0;
    for (uint32_t i = 0; i < search->path.count; i++) {
        const struct arc *arc = &search->arcs.items[search->path.items[i]];
        cycle->sites[i] = arc->edge->wanting;
        cycle->sites[i].held = arc->held->site;
        key += hash_mix(pair_key(arc->edge->wanting.stack, arc->held->site));
    }
    if (is_new_in_session(key))
        publish_observation(cycle);
}

/* A cycle is looked for from its lowest vertex only. */
static bool extend(struct search *search, uint32_t start, uint32_t vertex)
{
    const id_vec *leaving = &search->leaving.items[vertex];
    for (uint32_t i = 0; i < leaving->count && (search->steps -= search->path.count + 1) > 0; i++) {
        const struct arc *arc = &search->arcs.items[leaving->items[i]];
        if (arc->to < start || search->components.of[arc->to] != search->components.of[start] ||
            !can_extend(search, arc))
            continue;
        VEC_PUSH(search->arena, search->path, leaving->items[i]);
        bool found = arc->to == start ? blocks(arc, &search->arcs.items[search->path.items[0]])
                                      : extend(search, start, arc->to);
        if (found && arc->to == start)
            report_path(search);
        search->path.count--;
        if (found && search->path.count)
            return true;
    }
    return false;
}

static void add_arcs(struct search *search, const struct lock_edge *edge)
{
    for (uint32_t at = edge->wanting.locks; at; at = chain_at(at)->parent) {
        struct arc arc = {edge, chain_at(at),
                          .from = vertex_for(search, chained_lock(chain_at(at)))};
        arc.to = vertex_for(search, edge->wanting.lock);
        VEC_EXTEND(search->arena, search->leaving, search->vertex_of.count + 1);
        VEC_EXTEND(search->arena, search->successors, search->vertex_of.count + 1);
        uint32_t id = VEC_PUSH(search->arena, search->arcs, arc);
        VEC_PUSH(search->arena, search->leaving.items[arc.from], id);
        VEC_PUSH(search->arena, search->successors.items[arc.from], arc.to);
    }
}

void observe_lock_cycles(void)
{
    if (!session()->lock_edges || session()->deadlocked)
        return;
    struct search search = {.arena = arena_new(), .steps = MOST_SEARCH_STEPS};
    for (const struct lock_edge *edge = session()->lock_edges; edge; edge = edge->next)
        add_arcs(&search, edge);
    search.components =
        find_components(search.arena, search.successors.items, search.successors.count);
    for (uint32_t start = 1; start < search.successors.count; start++)
        if (search.components.cyclic[start])
            extend(&search, start, start);
    if (search.steps <= 0)
        session()->gaps |= GAP_LOCK_ORDER;
    arena_free(search.arena);
}
