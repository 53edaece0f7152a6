/* A creator that also runs its threads' routine, on a part that no thread was given:
 *
 *     for (i = 1; i < n; i++) create(work, i);
 *     work(0); */
#include "path/walk.h"

static bool is_outside_loop_range(const struct walk *walk, value_id given, int32_t number)
{
    struct counted_loop loop;
    if (!describe_counter(walk->paths->values->cfg, given, &loop) || loop.step < 0)
        return false;
    struct datum start = datum_of(&walk->reasoner.evaluation, loop.start),
                 bound = datum_of(&walk->reasoner.evaluation, loop.bound);
    return (start.certainty == KNOWN_NUMBER && number < start.number) ||
           (bound.certainty == KNOWN_NUMBER &&
            !comparison_holds(loop.compare, number, bound.number));
}

static bool seems_another_part(const struct walk *walk, value_id mine, value_id given)
{
    struct values *values = walk->paths->values;
    struct datum own = datum_of(&walk->reasoner.evaluation, mine),
                 theirs = datum_of(&walk->reasoner.evaluation, given);
    /* After the loop; or in place of a thread that did not start, or of the last one. */
    if (term_of(values->terms, mine) == term_of(values->terms, given))
        return theirs.own & OWN_SLOT &&
               (loop_of(values->cfg, walk->at) != loop_of(values->cfg, given) ||
                is_in_some_rounds(values->cfg, walk->at));
    if (own.targets && theirs.targets)
        return !sets_may_alias(values->memory, own.targets, theirs.targets) ||
               (theirs.own & OWN_SLOT &&
                target_at(values->memory, set_only(&values->memory->sets, own.targets))->stride);
    return theirs.own & OWN_SLOT &&
           (own.certainty != KNOWN_NUMBER || is_outside_loop_range(walk, given, own.number));
}

bool takes_own_share(const struct walk *walk, function_id routine)
{
    struct paths *paths = walk->paths;
    const struct program *program = paths->program;
    if (!(instance_traits(paths, walk->instance) & FRAME_CREATES) ||
        !map_get(&paths->thread_routines, routine) ||
        function_at(program, routine)->parameter_count != 1)
        return false;
    value_id mine = argument_of(program, value_at(program, walk->at), 0);
    bool shares = false;
    block_id loop = loop_of(paths->values->cfg, walk->at);
    value_id end =
        loop ? block_at(program, paths->values->cfg->blocks[loop].loop_last)->last : walk->at;
    for (value_id id = walk->reasoner.evaluation.first; id < end; id++) {
        const struct value *call = value_at(program, id);
        if (call->op != OP_CALL || call_effect(paths->values, call) != EFFECT_CREATE_THREAD)
            continue;
        const struct model *model =
            binding_of(paths->values->library, direct_callee(program, call))->model;
        const struct value *started =
            value_at(program, model_argument(program, call, model->function));
        if (started->op != OP_FUNCTION || started->c != routine || !model->passes_count)
            continue;
        if (!seems_another_part(walk, mine, model_argument(program, call, model->passes[0])))
            return false;
        shares = true;
    }
    return shares;
}
