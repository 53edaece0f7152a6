/* The views of code: function CFGs, per-thread CFGs, and path classes. */
#include "report/dot.h"

static void draw_box(struct drawing *drawing, const char *name, struct text *label,
                     const char *style)
{
    if (!label->bytes.count)
        text_printf(drawing->out, "    %s [shape=point, height=0.06];\n", name);
    else
        text_printf(drawing->out, "    %s [label=\"%s\"%s%s];\n", name,
                    dot_escape(drawing, text_string(label)), style ? ", " : "", style ? style : "");
}

static const char *branch_label(const struct program *program, value_id exit, uint32_t successor)
{
    return value_at(program, exit)->op != OP_BRANCH || successor > 1 ? ""
           : successor                                               ? " false"
                                                                     : " true";
}

static void open_cluster(struct drawing *drawing, const char *name, const char *title)
{
    text_printf(drawing->out, "  subgraph cluster_%s {\n    label=\"%s\"; color=gray;\n", name,
                title);
}

static const char *function_title(struct drawing *drawing, function_id function)
{
    return dot_escape(drawing, format_string(drawing->arena, "%s()",
                                             function_name(drawing->checker->program, function)));
}

void draw_functions(struct drawing *drawing)
{
    const struct program *program = drawing->checker->program;
    for (function_id id = 1; id < program->functions.count; id++) {
        struct range blocks = function_at(program, id)->blocks;
        if (!blocks.count || !is_drawn(drawing, id))
            continue;
        open_cluster(drawing, format_string(drawing->arena, "%u", id), function_title(drawing, id));
        for (block_id block = blocks.first; block < range_end(blocks); block++) {
            struct text label = {.arena = drawing->arena};
            bool marked = describe_code(drawing, block_at(program, block)->first,
                                        block_at(program, block)->last, &label);
            draw_box(drawing, format_string(drawing->arena, "b%u", block), &label,
                     marked ? MARKED_STYLE : NULL);
            struct id_list next = successors_of(program, block);
            for (uint32_t i = 0; i < next.count; i++)
                text_printf(drawing->out, "    b%u -> b%u [label=\"%s\"];\n", block, next.items[i],
                            branch_label(program, block_at(program, block)->last, i));
        }
        text_printf(drawing->out, "  }\n");
    }
}

static const char *node_name(struct drawing *drawing, thread_id thread, path_node_id node)
{
    return format_string(drawing->arena, "t%un%u", thread, node);
}

static path_node_id entry_node(const struct drawing *drawing, instance_id instance)
{
    return instance_at(drawing->checker->paths, instance)->nodes.items[0];
}

static void draw_node(struct drawing *drawing, visit_id visit, path_node_id id, struct text *links)
{
    struct checker *checker = drawing->checker;
    const struct path_node *node = node_at(checker->paths, id);
    thread_id thread = visit_at(checker->threads, visit)->entry.thread;
    lockset_id locks = locks_held(checker->threads, visit, id);
    const char *name = node_name(drawing, thread, id);
    struct text label = {.arena = drawing->arena};
    bool marked = describe_code(drawing, node->first, node->last, &label);
    if (locks && (label.bytes.count || node->exit))
        text_printf(&label, "[holds %s]\n", lock_list_text(drawing, locks));
    draw_box(drawing, name, &label, marked ? MARKED_STYLE : locks ? LOCKED_STYLE : NULL);
    for (const struct path_edge *edge = first_edge(checker->paths, id); edge;
         edge = edge_at(checker->paths, edge->next)) {
        if (edge->to)
            text_printf(drawing->out, "    %s -> %s [label=\"%s\"];\n", name,
                        node_name(drawing, thread, edge->to),
                        edge->failed ? " fails"
                                     : branch_label(checker->program, node->last, edge->successor));
        if (edge->kind == EDGE_ENTER &&
            is_drawn(drawing, instance_function(checker->paths, edge->callee)))
            text_printf(links, "  %s -> %s [style=dashed, color=gray40, label=\" calls\"];\n", name,
                        node_name(drawing, thread, entry_node(drawing, edge->callee)));
    }
}

/* A callee is drawn once per thread and instance, and calls point to it. */
void draw_threads(struct drawing *drawing)
{
    struct checker *checker = drawing->checker;
    struct threads *threads = checker->threads;
    struct text links = {.arena = drawing->arena};
    struct map drawn = {0};
    for (thread_id thread = 1; thread < threads->threads.count; thread++) {
        open_cluster(drawing, format_string(drawing->arena, "t%u", thread),
                     thread_title(drawing, thread));
        for (visit_id id = 1; id < threads->visits.count; id++) {
            instance_id instance = visit_at(threads, id)->instance;
            if (visit_at(threads, id)->entry.thread != thread ||
                !is_drawn(drawing, instance_function(checker->paths, instance)) ||
                !map_add(drawing->arena, &drawn, pair_key(thread, instance)))
                continue;
            open_cluster(drawing, format_string(drawing->arena, "v%u", id),
                         function_title(drawing, instance_function(checker->paths, instance)));
            const id_vec *nodes = &instance_at(checker->paths, instance)->nodes;
            for (uint32_t i = 0; i < nodes->count; i++)
                draw_node(drawing, id, nodes->items[i], &links);
            text_printf(drawing->out, "  }\n");
        }
        text_printf(drawing->out, "  }\n");
    }
    for (thread_id id = 1; id < threads->threads.count; id++) {
        const struct thread *thread = thread_at(threads, id);
        const struct visit *creator = visit_at(threads, thread->creator);
        if (map_get(&drawn, pair_key(id, thread->routine)) &&
            map_get(&drawn, pair_key(creator->entry.thread, creator->instance)))
            text_printf(&links, "  %s -> %s [color=\"#2e7d32\", penwidth=2, label=\" starts\"];\n",
                        node_name(drawing, creator->entry.thread, thread->creator_node),
                        node_name(drawing, id, entry_node(drawing, thread->routine)));
    }
    text_append(drawing->out, text_string(&links), links.bytes.count);
}

/* A step per change of locks, so that a long path is a few boxes. */
static void draw_path(struct drawing *drawing, path_node_id end)
{
    struct paths *paths = drawing->checker->paths;
    id_vec nodes = {0};
    for (path_node_id id = end; id; id = node_at(paths, id)->before)
        VEC_PUSH(drawing->arena, nodes, id);
    for (uint32_t step = 0; nodes.count; step++) {
        lockset_id locks = node_at(paths, nodes.items[nodes.count - 1])->locks;
        struct text label = {.arena = drawing->arena};
        bool marked = false;
        while (nodes.count && node_at(paths, nodes.items[nodes.count - 1])->locks == locks) {
            const struct path_node *node = node_at(paths, VEC_POP(nodes));
            marked |= describe_code(drawing, node->first, node->last, &label);
        }
        if (locks)
            text_printf(&label, "[holds %s]\n", lock_list_text(drawing, locks));
        draw_box(drawing, format_string(drawing->arena, "p%us%u", end, step), &label,
                 marked  ? MARKED_STYLE
                 : locks ? LOCKED_STYLE
                         : NULL);
        if (step)
            text_printf(drawing->out, "    p%us%u -> p%us%u;\n", end, step - 1, end, step);
    }
}

/* The witness of each class of paths to an exit, and of any marked code that those miss. */
static void list_path_ends(struct drawing *drawing, const struct instance *instance, id_vec *ends)
{
    struct paths *paths = drawing->checker->paths;
    struct map covered = {0};
    for (int wants_exits = 1; wants_exits >= 0; wants_exits--)
        for (uint32_t i = instance->nodes.count; i-- > 0;) {
            path_node_id id = instance->nodes.items[i];
            const struct path_node *node = node_at(paths, id);
            bool wanted = wants_exits ? node->exit : !ends->count;
            for (value_id at = node->first; !wants_exits && at && at <= node->last; at++)
                wanted |= map_get(&drawing->marked, at) != 0;
            if (!wanted || map_get(&covered, id))
                continue;
            VEC_PUSH(drawing->arena, *ends, id);
            for (; id; id = node_at(paths, id)->before)
                map_add(drawing->arena, &covered, id);
        }
}

void draw_paths(struct drawing *drawing)
{
    struct checker *checker = drawing->checker;
    for (instance_id id = 1; id < checker->paths->instances.count; id++) {
        const id_vec *visits = &checker->threads->visits_of[id];
        if (!visits->count || !is_drawn(drawing, instance_function(checker->paths, id)))
            continue;
        id_vec ends = {0};
        list_path_ends(drawing, instance_at(checker->paths, id), &ends);
        open_cluster(
            drawing, format_string(drawing->arena, "%u", id),
            format_string(
                drawing->arena, "%s in %s",
                function_title(drawing, instance_function(checker->paths, id)),
                thread_title(drawing, visit_at(checker->threads, visits->items[0])->entry.thread)));
        for (uint32_t i = 0; i < ends.count; i++)
            draw_path(drawing, ends.items[i]);
        text_printf(drawing->out, "  }\n");
    }
}
