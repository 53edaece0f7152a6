/* What the analysis reached and knows nothing about. */
#include "check/sites.h"

static void assume(struct checker *checker, const char *message, value_id call)
{
    place_id place = user_place(checker->program, value_at(checker->program, call)->place);
    VEC_PUSH(checker->arena, checker->report->assumptions,
             (struct assumption){message, location_of(checker->program, place)});
}

static void examine_call(struct checker *checker, frame_id frame, value_id id, struct map *seen)
{
    const struct program *program = checker->program;
    struct callee_list callees = callees_of(checker->values->pointers, frame, id);
    const struct value *call = value_at(program, id);
    if (!callees.count && map_add(checker->arena, seen, pair_key(1, id))) {
        bool assembly = call->flags & VALUE_ASSEMBLY;
        assume(checker,
               assembly ? "inline assembly is taken to do nothing"
                        : "a call through a pointer has no known target",
               id);
    }
    for (uint32_t i = 0; i < callees.count; i++) {
        function_id function = callees.items[i].function;
        if (!callees.items[i].frame && !binding_of(checker->values->library, function) &&
            map_add(checker->arena, seen, function))
            assume(checker,
                   format_string(checker->arena, "'%s' has no body and no model",
                                 function_name(program, function)),
                   id);
    }
}

void list_assumptions(struct checker *checker)
{
    struct map seen = {0};
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++) {
        const struct path_node *node = node_at(checker->paths, id);
        if (!checker->threads->visits_of[node->instance].count)
            continue;
        for (value_id at = node->first; at && at <= node->last; at++)
            if (value_at(checker->program, at)->op == OP_CALL)
                examine_call(checker, instance_at(checker->paths, node->instance)->evaluation.frame,
                             at, &seen);
    }
}
