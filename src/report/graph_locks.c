/* The lock order: an arrow from each lock to what is wanted while it is held. */
#include <string.h>

#include "report/dot.h"

enum { MOST_PLACES = 3 };

struct arrow {
    uint32_t from, to, place_count;
    struct text places;
    bool in_cycle;
};

void draw_locks(struct drawing *drawing)
{
    const struct checker *checker = drawing->checker;
    struct intern_table names = {0};
    struct map arrow_of = {0}, in_cycle = {0}, listed = {0};
    VEC(struct arrow) arrows = {0};
    for (uint32_t i = 0; i < checker->effects.count; i++)
        if (checker->effects.items[i].edge->outcome == LOCK_ACQUIRED &&
            map_add(drawing->arena, &listed, checker->effects.items[i].edge->subject)) {
            const char *name = format_string(
                drawing->arena, "'%s'",
                lock_name(drawing->checker, subject_of(checker, checker->effects.items[i])));
            intern(drawing->arena, &names, name, strlen(name));
        }
    for (uint32_t i = 0; i < checker->report->outline.lock_order.count; i++) {
        struct lock_order_edge edge = checker->report->outline.lock_order.items[i];
        uint32_t from = intern(drawing->arena, &names, edge.held, strlen(edge.held));
        uint32_t to = intern(drawing->arena, &names, edge.wanted, strlen(edge.wanted));
        uint32_t *index = map_slot(drawing->arena, &arrow_of, pair_key(from, to));
        if (!*index)
            *index = VEC_PUSH(drawing->arena, arrows,
                              (struct arrow){from, to, .places = {.arena = drawing->arena}}) +
                     1;
        struct arrow *arrow = &arrows.items[*index - 1];
        if (map_add(drawing->arena, &listed, hash_bytes(edge.where, strlen(edge.where)) + *index) &&
            arrow->place_count++ <= MOST_PLACES)
            text_printf(&arrow->places, " %s\n",
                        arrow->place_count > MOST_PLACES ? "..." : edge.where);
        arrow->in_cycle |= edge.in_cycle;
        if (edge.in_cycle)
            map_add(drawing->arena, &in_cycle, from);
    }
    for (uint32_t id = 1; id <= names.entries.count; id++)
        text_printf(drawing->out, "  l%u [label=\"%s\", %s];\n", id,
                    dot_escape(drawing, interned_data(&names, id)),
                    map_get(&in_cycle, id) ? MARKED_STYLE : LOCKED_STYLE);
    for (uint32_t i = 0; i < arrows.count; i++)
        text_printf(drawing->out, "  l%u -> l%u [label=\"%s\"%s];\n", arrows.items[i].from,
                    arrows.items[i].to, dot_escape(drawing, text_string(&arrows.items[i].places)),
                    arrows.items[i].in_cycle ? ", color=\"#c62828\", penwidth=2" : "");
}
