/* Tarjan's algorithm, with an explicit stack. */
#include "support/components.h"

struct search {
    struct arena *arena;
    const id_vec *successors;
    struct components result;
    uint32_t *number, *low, *next_edge;
    id_vec open, path;
    uint32_t numbered, ordered, component_count;
};

static const uint32_t CLOSED = UINT32_MAX;

static void enter(struct search *search, uint32_t vertex)
{
    search->number[vertex] = search->low[vertex] = ++search->numbered;
    VEC_PUSH(search->arena, search->open, vertex);
    VEC_PUSH(search->arena, search->path, vertex);
}

static void close_component(struct search *search, uint32_t root)
{
    for (uint32_t vertex = CLOSED; vertex != root;) {
        vertex = VEC_POP(search->open);
        search->low[vertex] = CLOSED;
        search->result.of[vertex] = search->component_count;
        search->result.order[search->ordered++] = vertex;
        if (vertex != root)
            search->result.cyclic[vertex] = search->result.cyclic[root] = true;
    }
    search->component_count++;
}

static void explore(struct search *search, uint32_t start)
{
    enter(search, start);
    while (search->path.count) {
        uint32_t vertex = search->path.items[search->path.count - 1];
        if (search->next_edge[vertex] == search->successors[vertex].count) {
            search->path.count--;
            if (search->low[vertex] == search->number[vertex])
                close_component(search, vertex);
            continue;
        }
        uint32_t next = search->successors[vertex].items[search->next_edge[vertex]];
        if (!search->number[next]) {
            enter(search, next);
            continue;
        }
        search->result.cyclic[vertex] |= next == vertex;
        search->low[vertex] = MIN(search->low[vertex], search->low[next]);
        search->next_edge[vertex]++;
    }
}

struct components find_components(struct arena *arena, const id_vec *successors,
                                  uint32_t vertex_count)
{
    struct arena *scratch = arena_new();
    struct search search = {
        .arena = scratch,
        .successors = successors,
        .result = {ARENA_ARRAY(arena, uint32_t, vertex_count),
                   ARENA_ARRAY(arena, uint32_t, vertex_count),
                   ARENA_ARRAY(arena, bool, vertex_count)},
        .number = ARENA_ARRAY(scratch, uint32_t, vertex_count),
        .low = ARENA_ARRAY(scratch, uint32_t, vertex_count),
        .next_edge = ARENA_ARRAY(scratch, uint32_t, vertex_count),
    };
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++)
        if (!search.number[vertex])
            explore(&search, vertex);
    arena_free(scratch);
    return search.result;
}
