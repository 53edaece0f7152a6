/* Threads side by side, each cut into the intervals in which the same threads run beside it, with
 * its operations on shared resources and the mutexes that it holds for them. */
#include <string.h>

#include "report/dot.h"

struct operation_box {
    thread_id thread;
    uint32_t interval; /* an interned title */
    value_id value;
    id_vec chain; /* the value, then the calls that lead to it */
    const char *label, *resource;
    bool locked;
};

struct operations_view {
    struct drawing *drawing;
    struct intern_table titles, resources;
    struct map title_of, seen, box_of;
    VEC(struct operation_box) boxes;
};

static uint32_t interval_at(struct operations_view *view, struct moment moment)
{
    struct checker *checker = view->drawing->checker;
    struct threads *threads = checker->threads;
    uint32_t *known =
        map_slot(checker->arena, &view->title_of, pair_key(moment.thread, moment.lifetimes));
    struct text title = {.arena = checker->arena};
    for (thread_id other = 1; !*known && other < threads->threads.count; other++) {
        struct moment any = {other, thread_at(threads, other)->at_exit, 1};
        /* An ancestor runs beside its descendants for as long as they live. */
        bool beside = other != moment.thread && is_ancestor(threads, other, moment.thread);
        const char *name = thread_name(checker, other);
        if ((beside || !order_by_lifetimes(threads, moment, any).by) &&
            map_add(checker->arena, &view->seen,
                    hash_bytes(name, strlen(name)) ^ pair_key(moment.thread, moment.lifetimes)))
            text_printf(&title, "%s%s", title.bytes.count ? ", " : "beside ", name);
    }
    if (!*known && !title.bytes.count)
        text_printf(&title,
                    lifetimes_at(threads, moment.lifetimes)->started ? "alone again" : "alone");
    if (!*known)
        *known = intern(checker->arena, &view->titles, text_string(&title), title.bytes.count);
    return *known;
}

static id_vec call_chain(struct checker *checker, struct occurrence occurrence)
{
    id_vec chain = {0};
    VEC_PUSH(checker->arena, chain, occurrence.value);
    const struct visit *visit = visit_at(checker->threads, occurrence.visit);
    for (thread_id thread = visit->entry.thread;
         visit->caller && visit_at(checker->threads, visit->caller)->entry.thread == thread;
         visit = visit_at(checker->threads, visit->caller))
        VEC_PUSH(checker->arena, chain, node_at(checker->paths, visit->call_node)->last);
    return chain;
}

static void add_box(struct operations_view *view, struct occurrence occurrence, const char *action,
                    const char *resource)
{
    struct drawing *drawing = view->drawing;
    struct checker *checker = drawing->checker;
    struct moment moment = occurrence_moment(checker, occurrence);
    struct location location = user_location(checker, occurrence);
    lockset_id locks = locks_held(checker->threads, occurrence.visit, occurrence.node);
    const char *label = format_string(
        checker->arena, "%s  %s\n%s%s%s", location_text(checker->arena, &location), action,
        locks ? "[holds " : "", lock_list_text(drawing, locks), locks ? "]\n" : "");
    if (!moment.lifetimes || !is_drawn(drawing, function_of(checker->program, occurrence.value)))
        return;
    struct operation_box box = {moment.thread,
                                interval_at(view, moment),
                                occurrence.value,
                                call_chain(checker, occurrence),
                                label,
                                resource,
                                locks != 0};
    if (map_add(checker->arena, &view->seen,
                hash_bytes(label, strlen(label)) ^ pair_key(box.thread, box.interval)))
        VEC_PUSH(checker->arena, view->boxes, box);
}

static void add_accesses(struct operations_view *view)
{
    struct checker *checker = view->drawing->checker;
    for (uint32_t id = 1; id < checker->accesses->extents.count; id++) {
        const struct extent *extent =
            extent_at(checker, id)->written ? folded_extent(checker, id) : NULL;
        for (uint32_t i = 0; extent && i < extent->classes.count; i++)
            for (uint32_t j = 0; j < extent->classes.items[i].members.count; j++) {
                struct class_member member = extent->classes.items[i].members.items[j];
                const struct access *access = access_at(checker, member.access);
                const char *name =
                    memory_name(checker, extent->target, extent->size, access->address);
                add_box(view, member_occurrence(checker, member),
                        format_string(checker->arena, "%s %s", access_role(access->kind), name),
                        name);
            }
    }
}

/* Waits, signals and joins, and the calls that relations are about. */
static void add_calls(struct operations_view *view)
{
    struct checker *checker = view->drawing->checker;
    struct map related = {0};
    for (uint32_t i = 0; i < checker->related.count; i++) {
        map_add(checker->arena, &related, checker->related.items[i].first);
        map_add(checker->arena, &related, checker->related.items[i].then);
    }
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++) {
        const struct path_node *node = node_at(checker->paths, id);
        const id_vec *visits = &checker->threads->visits_of[node->instance];
        for (value_id at = node->first; at && at <= node->last; at++) {
            function_id callee = direct_callee(checker->program, value_at(checker->program, at));
            enum effect effect = effect_of(checker->values->library, callee);
            bool shown =
                map_get(&related, at) || (effect >= EFFECT_DESTROY && effect <= EFFECT_JOIN_THREAD);
            for (uint32_t i = 0; callee && shown && i < visits->count; i++)
                add_box(
                    view, (struct occurrence){visits->items[i], id, .value = at},
                    format_string(checker->arena, "%s()", function_name(checker->program, callee)),
                    NULL);
        }
    }
}

static int compare_boxes(const void *left, const void *right)
{
    const struct operation_box *a = left, *b = right;
    if (a->thread != b->thread)
        return THREE_WAY(a->thread, b->thread);
    for (uint32_t i = a->chain.count, j = b->chain.count; i-- && j--;)
        if (a->chain.items[i] != b->chain.items[j])
            return THREE_WAY(a->chain.items[i], b->chain.items[j]);
    return a->chain.count != b->chain.count ? THREE_WAY(a->chain.count, b->chain.count)
                                            : strcmp(a->label, b->label);
}

static void draw_columns(struct operations_view *view)
{
    struct drawing *drawing = view->drawing;
    for (uint32_t i = 0; i < view->boxes.count; i++) {
        const struct operation_box *box = &view->boxes.items[i];
        bool new_thread = !i || box[-1].thread != box->thread,
             last = i + 1 == view->boxes.count || box[1].thread != box->thread;
        if (new_thread)
            text_printf(drawing->out, "  subgraph cluster_t%u {\n    label=\"%s\"; color=gray;\n",
                        box->thread, thread_title(drawing, box->thread));
        if (new_thread || box[-1].interval != box->interval)
            text_printf(
                drawing->out,
                "    subgraph cluster_i%u {\n      label=\"%s\"; style=dashed; fontsize=10;\n", i,
                dot_escape(drawing, interned_data(&view->titles, box->interval)));
        const char *style = map_get(&drawing->marked, box->value) ? ", " MARKED_STYLE
                            : box->locked                         ? ", " LOCKED_STYLE
                                                                  : "";
        text_printf(drawing->out, "      o%u [label=\"%s\", group=t%u%s];\n", i,
                    dot_escape(drawing, box->label), box->thread, style);
        text_printf(drawing->out, "%s%s", last || box[1].interval != box->interval ? "    }\n" : "",
                    last ? "  }\n" : "");
    }
}

static void draw_links(struct operations_view *view)
{
    struct drawing *drawing = view->drawing;
    for (uint32_t i = 0; i < view->boxes.count; i++) {
        const struct operation_box *box = &view->boxes.items[i];
        if (i && box[-1].thread == box->thread)
            text_printf(drawing->out, "  o%u -> o%u [weight=10];\n", i - 1, i);
        if (!map_get(&view->box_of, box->value))
            map_put(drawing->arena, &view->box_of, box->value, i + 1);
        if (box->resource)
            text_printf(
                drawing->out, "  o%u -> r%u [style=dotted, color=gray50, arrowhead=none];\n", i,
                intern(drawing->arena, &view->resources, box->resource, strlen(box->resource)));
    }
    for (uint32_t id = 1; id <= view->resources.entries.count; id++)
        text_printf(drawing->out, "  r%u [shape=ellipse, label=\"%s\"];\n", id,
                    dot_escape(drawing, interned_data(&view->resources, id)));
    for (uint32_t i = 0; i < drawing->checker->related.count; i++) {
        struct related_values related = drawing->checker->related.items[i];
        uint32_t first = map_get(&view->box_of, related.first),
                 then = map_get(&view->box_of, related.then);
        if (first && then)
            text_printf(drawing->out,
                        "  o%u -> o%u [color=\"#6a1b9a\", fontcolor=\"#6a1b9a\", penwidth=2, "
                        "constraint=false, xlabel=\"%s\"];\n",
                        first - 1, then - 1, related.kind);
    }
}

void draw_operations(struct drawing *drawing)
{
    struct operations_view view = {.drawing = drawing};
    add_accesses(&view);
    add_calls(&view);
    VEC_SORT(view.boxes, compare_boxes);
    text_printf(drawing->out, "  newrank=true;\n");
    draw_columns(&view);
    draw_links(&view);
}
