/* Waits that can end in several ways, and the later tests that tell which way it was:
 *
 *     while (!ready && !quit) wait(...);          if (wait_until_ready(timeout) == 0)
 *     if (quit) return;                               use();
 *
 * The paths have merged by then. So each way that does not see the flag is followed forwards, with
 * the condition that it left by. An edge that none of them can take has seen the flag. */
#include "idiom/idioms.h"
#include "value/evaluate.h"

enum { VALUE_DEPTH = 8, MOST_WAYS = 8, NEAR_BLOCKS = 4 };

struct condition {
    value_id subject;
    unsigned compare;
    int64_t number;
};

/* The paths from one exit of the loop, or from the function's entry around it. */
struct way {
    struct condition known;
    value_id quiet_first, quiet_end; /* memory is still as the exit's test found it */
    struct map edges, blocks;
};

struct wait {
    struct idioms *idioms;
    const struct program *program;
    const struct cfg *cfg;
    block_id loop;
    struct range blocks;
    struct awaited_flag flag;
    struct condition seen; /* on the exit that sees it */
    value_id call;         /* of the waiting function, while a caller is examined */
    struct way ways[MOST_WAYS];
    uint32_t way_count;
};

static struct condition is_true(value_id subject, bool truth)
{
    return (struct condition){subject, truth ? COMPARE_UNEQUAL : COMPARE_EQUAL, 0};
}

/* Its subject is 0 if nothing is known. */
static struct condition edge_condition(const struct program *program, block_id block,
                                       uint32_t successor)
{
    const struct value *branch = terminator_of(program, block);
    if (branch->op == OP_SWITCH && successor)
        return (struct condition){
            branch->a, COMPARE_EQUAL,
            value_at(program, program->lists.items[branch->c + successor - 1])->number};
    if (branch->op != OP_BRANCH)
        return (struct condition){0};
    bool negated = successor;
    value_id id = plain_condition(program, branch->a, &negated);
    const struct value *test = value_at(program, id), *limit = value_at(program, test->b);
    return test->op == OP_COMPARE && limit->op == OP_CONSTANT
               ? (struct condition){test->a, test->detail ^ (negated ? COMPARE_ANY : 0U),
                                    limit->number}
               : is_true(id, !negated);
}

static bool holds_for(struct condition condition, uint64_t number)
{
    return comparison_holds(condition.compare, (int64_t)number, condition.number);
}

/* The outcome of a comparison changes only around its bound and around zero. */
static bool can_both_hold(struct condition a, struct condition b)
{
    const uint64_t bounds[] = {(uint64_t)a.number, (uint64_t)b.number, 0};
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        for (uint64_t step = 0; step < 3; step++)
            if (holds_for(a, bounds[i] + step - 1) && holds_for(b, bounds[i] + step - 1))
                return true;
    return false;
}

static bool reads_same_place(const struct wait *wait, value_id first, value_id second)
{
    const struct value *a = value_at(wait->program, first), *b = value_at(wait->program, second);
    struct terms *terms = wait->idioms->values->terms;
    return a->op == OP_LOAD && b->op == OP_LOAD && term_of(terms, a->a) == term_of(terms, b->a);
}

static bool is_known(const struct wait *wait, const struct way *way, value_id id)
{
    return id == way->known.subject || (id >= way->quiet_first && id < way->quiet_end &&
                                        !(value_at(wait->program, id)->flags & VALUE_ATOMIC) &&
                                        reads_same_place(wait, id, way->known.subject));
}

static struct condition about(value_id subject, struct condition condition)
{
    condition.subject = subject;
    return condition;
}

static bool can_hold(const struct wait *wait, const struct way *way, struct condition condition,
                     unsigned depth);

static bool can_return(const struct wait *wait, const struct way *way, struct condition condition,
                       unsigned depth)
{
    for (block_id block = wait->blocks.first; block < range_end(wait->blocks); block++) {
        const struct value *exit = terminator_of(wait->program, block);
        if (exit->op == OP_RETURN && map_get(&way->blocks, block) &&
            can_hold(wait, way, about(exit->a, condition), depth))
            return true;
    }
    return false;
}

static bool can_arrive(const struct wait *wait, const struct way *way, const struct value *phi,
                       struct condition condition, unsigned depth)
{
    if (!map_get(&way->blocks, phi->block) || wait->cfg->blocks[phi->block].loop == phi->block)
        return true;
    for (uint32_t i = 0; i < phi->number; i++)
        if (map_get(&way->edges, pair_key(phi_block(wait->program, phi, i), phi->block)) &&
            can_hold(wait, way, about(phi_value(wait->program, phi, i), condition), depth))
            return true;
    return false;
}

static bool can_hold(const struct wait *wait, const struct way *way, struct condition condition,
                     unsigned depth)
{
    const struct value *value = value_at(wait->program, condition.subject),
                       *right = value_at(wait->program, value->b);
    if (value->op == OP_CONSTANT)
        return holds_for(condition, (uint64_t)value->number);
    if (!condition.subject || !depth--)
        return true;
    if (is_known(wait, way, condition.subject))
        return can_both_hold(way->known, condition);
    if (condition.subject == wait->call)
        return can_return(wait, way, condition, depth);
    if (value->op == OP_PHI)
        return can_arrive(wait, way, value, condition, depth);
    if (value->op == OP_SELECT)
        return (can_hold(wait, way, is_true(value->c, true), depth) &&
                can_hold(wait, way, about(value->a, condition), depth)) ||
               (can_hold(wait, way, is_true(value->c, false), depth) &&
                can_hold(wait, way, about(value->b, condition), depth));
    if (value->op != OP_COMPARE || right->op != OP_CONSTANT)
        return true;
    /* Casts are gone, and a widened truth may be 1 or -1. */
    struct condition inner = {value->a, value->detail, right->number};
    if ((holds_for(condition, 1) || holds_for(condition, UINT64_MAX)) &&
        can_hold(wait, way, inner, depth))
        return true;
    inner.compare ^= COMPARE_ANY;
    return holds_for(condition, 0) && can_hold(wait, way, inner, depth);
}

static bool can_take(const struct wait *wait, const struct way *way, block_id block,
                     uint32_t successor)
{
    return can_hold(wait, way, edge_condition(wait->program, block, successor), VALUE_DEPTH);
}

/* Two cursors that are compared, as a container's `empty` does, are a flag only in the loop. */
static bool compares_alike(const struct wait *wait, struct condition now)
{
    const struct value *a = value_at(wait->program, wait->seen.subject),
                       *b = value_at(wait->program, now.subject);
    return a->op == OP_COMPARE && b->op == OP_COMPARE && reads_same_place(wait, a->a, b->a) &&
           reads_same_place(wait, a->b, b->b) &&
           (a->detail ^ b->detail) == (now.compare == wait->seen.compare ? 0 : COMPARE_ANY);
}

static bool sees_flag(const struct wait *wait, block_id block, uint32_t successor)
{
    if (compares_alike(wait, edge_condition(wait->program, block, successor)))
        return true;
    const struct flag_test *test = flag_test_at(wait->idioms, block_at(wait->program, block)->last);
    return test && test->observed[successor] == wait->flag.polarity &&
           test->state == wait->flag.state &&
           (test->load == wait->flag.load || reads_same_place(wait, test->load, wait->flag.load));
}

static void take_edge(const struct wait *wait, struct way *way, block_id from, block_id to)
{
    map_add(wait->idioms->values->arena, &way->edges, pair_key(from, to));
    if (to != wait->loop)
        map_add(wait->idioms->values->arena, &way->blocks, to);
}

static void add_exit(struct wait *wait, block_id block, uint32_t successor);

/* An optimised wait is passed by a copy of its tests. */
static bool passes_wait(const struct wait *wait, block_id block, uint32_t successor)
{
    const struct flag_test *test = flag_test_at(wait->idioms, block_at(wait->program, block)->last);
    return test && test->observed[successor] && dominates(wait->cfg, block, wait->loop) &&
           !dominates(wait->cfg, successors_of(wait->program, block).items[successor], wait->loop);
}

/* Edges that close a loop are left out: the way from the entry covers what follows them. */
static void follow(struct wait *wait, struct way *way, block_id from, block_id start)
{
    take_edge(wait, way, from, start);
    for (block_id block = start; block < range_end(wait->blocks); block++) {
        struct id_list next = successors_of(wait->program, block);
        for (uint32_t i = 0; map_get(&way->blocks, block) && i < next.count; i++) {
            if (next.items[i] <= block || sees_flag(wait, block, i) ||
                !can_take(wait, way, block, i))
                continue;
            if (!from && wait->way_count < MOST_WAYS && passes_wait(wait, block, i))
                add_exit(wait, block, i);
            else
                take_edge(wait, way, block, next.items[i]);
        }
    }
}

static block_id past_jumps(const struct program *program, block_id block)
{
    for (const struct block *at = block_at(program, block);
         at->first == at->last && at->successors.count == 1 &&
         successors_of(program, block).items[0] > block;
         at = block_at(program, block))
        block = successors_of(program, block).items[0];
    return block;
}

static void add_exit(struct wait *wait, block_id block, uint32_t successor)
{
    const struct program *program = wait->program;
    struct way *way = &wait->ways[wait->way_count++];
    block_id target = successors_of(program, block).items[successor];
    way->known = edge_condition(program, block, successor);
    const struct block *quiet = block_at(program, past_jumps(program, target));
    way->quiet_first = way->quiet_end = quiet->first;
    while (way->quiet_end < quiet->last && value_at(program, way->quiet_end)->op != OP_CALL &&
           !writes_memory(value_at(program, way->quiet_end)))
        way->quiet_end++;
    if (target > block)
        follow(wait, way, block, target);
}

/* False if there is no other exit, or too many. */
static bool follow_other_ways(struct wait *wait)
{
    wait->way_count = 1;
    for (block_id block = wait->loop; block <= wait->cfg->blocks[wait->loop].loop_last; block++) {
        struct id_list next = successors_of(wait->program, block);
        for (uint32_t i = 0; in_loop(wait->cfg, block, wait->loop) && i < next.count; i++) {
            if (in_loop(wait->cfg, next.items[i], wait->loop) || sees_flag(wait, block, i))
                continue;
            if (wait->way_count == MOST_WAYS)
                return false;
            add_exit(wait, block, i);
        }
    }
    if (wait->way_count > 1)
        follow(wait, &wait->ways[0], 0, wait->blocks.first);
    return wait->way_count > 1;
}

static void examine_test(const struct wait *wait, block_id block)
{
    struct idioms *idioms = wait->idioms;
    uint32_t count = successors_of(wait->program, block).count;
    bool is_reached = wait->call;
    for (uint32_t i = 0; i < wait->way_count; i++)
        is_reached |= map_get(&wait->ways[i].blocks, block);
    for (uint32_t side = 0; is_reached && count > 1 && side < count; side++) {
        bool is_open = false;
        for (uint32_t i = 0; i < wait->way_count; i++)
            is_open |= (wait->call || map_get(&wait->ways[i].blocks, block)) &&
                       can_take(wait, &wait->ways[i], block, side);
        if (!is_open || compares_alike(wait, edge_condition(wait->program, block, side)))
            map_put(idioms->values->arena, &idioms->implied_flag_of,
                    pair_key(block_at(wait->program, block)->last, side),
                    VEC_PUSH(idioms->values->arena, idioms->implied_flags, wait->flag));
    }
}

static void examine_wait(struct wait *wait)
{
    const struct program *program = wait->program;
    if (!follow_other_ways(wait))
        return;
    for (block_id block = wait->loop; block < range_end(wait->blocks); block++)
        examine_test(wait, block);
    const id_vec *calls = &wait->idioms->values->calls_to[block_at(program, wait->loop)->function];
    for (uint32_t i = 0; i < calls->count; i++) {
        wait->call = calls->items[i];
        const struct value *call = value_at(program, wait->call);
        block_id end = range_end(function_at(program, function_of(program, wait->call))->blocks);
        for (block_id block = call->block;
             direct_callee(program, call) && block < MIN(end, call->block + NEAR_BLOCKS); block++)
            if (edge_condition(program, block, 1).subject == wait->call)
                examine_test(wait, block);
    }
}

void find_wait_outcomes(struct idioms *idioms)
{
    const struct program *program = idioms->values->program;
    const struct cfg *cfg = idioms->values->cfg;
    VEC_EXTEND(idioms->values->arena, idioms->implied_flags, 1);
    for (block_id block = 1; block < program->blocks.count; block++) {
        block_id loop = cfg->blocks[block].loop;
        const struct flag_test *test =
            loop ? flag_test_at(idioms, block_at(program, block)->last) : NULL;
        if (!test || test->own_decrement ||
            !(map_get(&idioms->waiting_loops, loop) ||
              value_at(program, test->load)->flags & VALUE_ATOMIC))
            continue;
        for (uint32_t side = 0; side < 2; side++)
            if (test->observed[side] &&
                !in_loop(cfg, successors_of(program, block).items[side], loop))
                examine_wait(
                    &(struct wait){idioms, program, cfg, loop,
                                   function_at(program, block_at(program, block)->function)->blocks,
                                   .flag = {test->load, test->observed[side], test->state},
                                   .seen = edge_condition(program, block, side)});
    }
}
