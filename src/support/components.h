/* Strongly connected components of a directed graph. */
#ifndef SUPPORT_COMPONENTS_H
#define SUPPORT_COMPONENTS_H
#include "support/vec.h"

struct components {
    uint32_t *of;    /* by vertex; a component is numbered after all that it can reach */
    uint32_t *order; /* the vertices, by component number */
    bool *cyclic;    /* by vertex: it can reach itself */
};

struct components find_components(struct arena *arena, const id_vec *successors,
                                  uint32_t vertex_count);
#endif
