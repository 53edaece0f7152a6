/* Flags and counters through which one thread waits for another.
 *
 * A location is one if a branch tests it in a loop around a condition wait, or with an acquiring
 * atomic, or under a lock when it only ever holds constants or counts. Whether its own accesses
 * are free of races, which the order rests on, is checked later. */
#include "idiom/idioms.h"
#include "value/evaluate.h"

enum { SOURCE_DEPTH = 4, SETTER_DEPTH = 2, NEAR_VALUES = 40 };
/* shared_ptr reads its strong and weak counts at once, and skips the decrement if both are 1. */
#define SOLE_OWNER INT64_C(0x100000001)

struct finder {
    struct idioms *idioms;
    struct values *values;
    const struct program *program;
    struct map marked_targets, awaited_states;
    value_id *first_lock; /* by function */
    bool *waits;          /* by function: it calls a condition wait itself */
};

int64_t write_step(const struct idioms *idioms, value_id id)
{
    const struct program *program = idioms->values->program;
    struct terms *terms = idioms->values->terms;
    const struct value *write = value_at(program, id), *stored = value_at(program, write->b);
    if (write->op == OP_UPDATE && stored->op == OP_CONSTANT && stored->number != INT64_MIN)
        return write->detail == BINARY_ADD        ? stored->number
               : write->detail == BINARY_SUBTRACT ? -stored->number
                                                  : 0;
    if (write->op != OP_STORE)
        return 0;
    term_id next = term_of(terms, write->b);
    const struct term *old = term_at(terms, term_base(terms, next));
    return old->kind == TERM_LOAD && old->a == term_of(terms, write->a) ? term_offset(terms, next)
                                                                        : 0;
}

enum polarity write_polarity(const struct idioms *idioms, value_id id)
{
    const struct program *program = idioms->values->program;
    const struct value *write = value_at(program, id), *stored = value_at(program, write->b);
    int64_t step = write_step(idioms, id);
    if (step)
        return step < 0 ? TO_ZERO : TO_NONZERO;
    if (stored->op == OP_CONSTANT && (write->op != OP_UPDATE || write->detail == BINARY_REPLACE))
        return stored->number ? TO_NONZERO : TO_ZERO;
    return stored->flags & VALUE_POINTER && stored->op != OP_LOAD ? TO_NONZERO : TO_EITHER;
}

/* What each round adds, if this is `sum` in `sum = 0; for (...) sum += part;`. Or 0. */
static value_id summand_of(const struct program *program, value_id id)
{
    const struct value *sum = value_at(program, id);
    for (uint32_t i = 0; sum->op == OP_PHI && sum->number == 2 && i < 2; i++) {
        const struct value *next = value_at(program, phi_value(program, sum, i));
        if (is_zero(value_at(program, phi_value(program, sum, !i))) && next->op == OP_BINARY &&
            (next->detail == BINARY_ADD || next->detail == BINARY_OR) &&
            (next->a == id || next->b == id))
            return next->a == id ? next->b : next->a;
    }
    return 0;
}

struct source {
    value_id read;
    int32_t state; /* the value is true when this is read */
    bool inverted; /* the value is true when what is read is zero */
};

/* The read that a value comes from: directly, through masks, sums and comparisons, or as a getter's
 * result. A getter takes a lock itself, unless it is the predicate of a condition wait. */
static struct source source_read(const struct finder *finder, value_id id, unsigned depth,
                                 bool waiting, bool in_getter)
{
    const struct program *program = finder->program;
    const struct value *value = value_at(program, id), *right = value_at(program, value->b);
    struct source source = {0};
    if (value->op == OP_LOAD || value->op == OP_UPDATE)
        return (struct source){.read = id};
    if (!depth--)
        return source;
    if (value->op == OP_BINARY && right->op == OP_CONSTANT)
        return source_read(finder, value->a, depth, waiting, in_getter);
    if (value->op == OP_COMPARE && right->op == OP_CONSTANT &&
        (waiting || in_getter || value->detail == COMPARE_UNEQUAL)) {
        source = source_read(finder, value->a, depth, waiting, in_getter);
        if (value->detail == COMPARE_EQUAL && source.read == value->a)
            source.state = (int32_t)right->number;
        source.inverted ^=
            value->detail != COMPARE_UNEQUAL && comparison_holds(value->detail, 0, right->number);
        return source;
    }
    /* `return done == total;` */
    if (value->op == OP_COMPARE && (waiting || in_getter) && !(right->flags & VALUE_POINTER) &&
        (value->detail & COMPARE_ANY) == (COMPARE_EQUAL | (value->detail & COMPARE_GREATER)))
        return source_read(finder, value->a, depth, waiting, in_getter);
    if (summand_of(program, id))
        return source_read(finder, summand_of(program, id), depth, waiting, in_getter);
    for (uint32_t i = 0; value->op == OP_PHI && i < value->number; i++) {
        struct source next =
            source_read(finder, phi_value(program, value, i), depth, waiting, in_getter);
        if (next.read && (!source.read || value_at(program, next.read)->op == OP_UPDATE))
            source = next;
    }
    function_id callee = direct_callee(program, value);
    if (!has_body(finder->values->library, callee) || !(waiting || finder->first_lock[callee]))
        return source;
    const struct value *exit =
        terminator_of(program, range_end(function_at(program, callee)->blocks) - 1);
    return exit->op == OP_RETURN ? source_read(finder, exit->a, depth, waiting, true) : source;
}

/* A constant, a choice between some, or a parameter that every caller gives one. */
static bool is_some_constant(const struct finder *finder, value_id id, unsigned depth)
{
    const struct program *program = finder->program;
    const struct value *value = value_at(program, id);
    if (value->op == OP_CONSTANT || !depth--)
        return value->op == OP_CONSTANT;
    if (value->op == OP_SELECT)
        return is_some_constant(finder, value->a, depth) &&
               is_some_constant(finder, value->b, depth);
    if (value->op != OP_PARAMETER)
        return false;
    const id_vec *calls = &finder->values->calls_to[function_of(program, id)];
    for (uint32_t i = 0; i < calls->count; i++)
        if (!is_some_constant(
                finder, argument_of(program, value_at(program, calls->items[i]), value->c), depth))
            return false;
    return calls->count;
}

static bool only_constants_or_steps(const struct finder *finder, struct id_list targets,
                                    bool polled)
{
    for (uint32_t i = 0; i < targets.count; i++)
        for (const struct write *write = NULL;
             (write = next_write(finder->values, targets.items[i], 1, write));) {
            const struct value *store = value_at(finder->program, write->value);
            if (writes_memory(store) && !(store->flags & VALUE_POINTER) &&
                !is_some_constant(finder, store->b, polled ? SETTER_DEPTH : 0) &&
                !write_step(finder->idioms, write->value))
                return false;
        }
    return true;
}

static bool is_wait(const struct finder *finder, const struct value *value)
{
    return value->op == OP_CALL && (call_effect(finder->values, value) == EFFECT_CONDITION_WAIT ||
                                    finder->waits[direct_callee(finder->program, value)]);
}

static bool is_in_waiting_loop(const struct finder *finder, block_id block)
{
    return map_get(&finder->idioms->waiting_loops, finder->values->cfg->blocks[block].loop);
}

/* Whether a branch is the test at the top of a loop, or its optimised copy before the loop. */
static bool decides_loop(const struct finder *finder, block_id block)
{
    const struct cfg *cfg = finder->values->cfg;
    struct id_list next = successors_of(finder->program, block);
    return cfg->blocks[block].loop == block
               ? in_loop(cfg, next.items[0], block) != in_loop(cfg, next.items[1], block)
               : loop_entered(cfg, next.items[0]) > block ||
                     loop_entered(cfg, next.items[1]) > block;
}

static bool is_awaited(const struct finder *finder, block_id block, value_id read,
                       struct id_list targets)
{
    const struct value *value = value_at(finder->program, read);
    if (value->flags & VALUE_ATOMIC)
        return has_order(finder->program, read, VALUE_ACQUIRE) ||
               has_order(finder->program, block_at(finder->program, block)->last, VALUE_ACQUIRE);
    if (is_in_waiting_loop(finder, block))
        return true;
    value_id lock = finder->first_lock[function_of(finder->program, read)];
    return lock && lock < read &&
           only_constants_or_steps(finder, targets, decides_loop(finder, block));
}

/* The state that a test waits for, as in `while (state != READY)`, or 0. */
static int32_t awaited_state(const struct program *program, const struct value *test, value_id read)
{
    const struct value *state = value_at(program, test->b);
    return test->op == OP_COMPARE && test->a == read && state->op == OP_CONSTANT &&
                   value_at(program, read)->op == OP_LOAD &&
                   (test->detail == COMPARE_EQUAL || test->detail == COMPARE_UNEQUAL)
               ? (int32_t)state->number
               : 0;
}

static bool enters_other_state(const struct program *program, const struct value *write,
                               int32_t awaited)
{
    const struct value *state = value_at(program, write->b);
    return awaited && state->op == OP_CONSTANT && state->number && state->number != awaited &&
           (write->op != OP_UPDATE || write->detail == BINARY_REPLACE);
}

/* The bits that a test looks at, as in `while (!(state & READY))`, or 0. */
static int32_t awaited_bits(const struct program *program, const struct value *test, value_id read)
{
    const struct value *masked = test->op == OP_COMPARE ? value_at(program, test->a) : test;
    return masked->op == OP_BINARY && masked->detail == BINARY_AND && masked->a == read &&
                   !(masked->flags & VALUE_BOOLEAN) &&
                   value_at(program, masked->b)->op == OP_CONSTANT
               ? (int32_t)value_at(program, masked->b)->number
               : 0;
}

static bool sets_other_bits(const struct program *program, const struct value *write, int32_t bits)
{
    const struct value *update = write->op == OP_UPDATE ? write : value_at(program, write->b);
    const struct value *added = value_at(program, update->b);
    return bits && (update->op == OP_UPDATE || update->op == OP_BINARY) &&
           update->detail == BINARY_OR && added->op == OP_CONSTANT && !(added->number & bits);
}

static void mark_signals(struct finder *finder, struct id_list targets, int32_t awaited,
                         int32_t bits)
{
    uint8_t *roles = finder->idioms->roles;
    for (uint32_t i = 0; i < targets.count; i++) {
        if (!map_add(finder->values->arena, &finder->marked_targets,
                     pair_key(targets.items[i], (uint32_t)(bits ? ~bits : awaited))))
            continue;
        for (const struct write *write = NULL;
             (write = next_write(finder->values, targets.items[i], 1, write));) {
            const struct value *store = value_at(finder->program, write->value);
            bool relaxed = store->flags & VALUE_ATOMIC &&
                           !has_order(finder->program, write->value, VALUE_RELEASE);
            if (writes_memory(store) && !relaxed && !roles[write->value] &&
                !enters_other_state(finder->program, store, awaited) &&
                !sets_other_bits(finder->program, store, bits))
                roles[write->value] = ROLE_SIGNAL;
        }
    }
}

static bool follows_decrement(const struct finder *finder, value_id read, value_id branch)
{
    const struct program *program = finder->program;
    struct terms *terms = finder->values->terms;
    const struct value *value = value_at(program, read);
    if (value->op == OP_UPDATE)
        return write_step(finder->idioms, read) < 0;
    value_id end = function_of(program, read) == function_of(program, branch)
                       ? branch
                       : block_at(program, value->block)->last;
    for (value_id id = block_at(program, value->block)->first; id < end; id++)
        if (value_at(program, id)->op == OP_STORE && write_step(finder->idioms, id) < 0 &&
            term_of(terms, value_at(program, id)->a) == term_of(terms, value->a))
            return true;
    return false;
}

static bool tests_sole_owner(const struct program *program, const struct value *test)
{
    return test->op == OP_COMPARE && value_at(program, test->b)->op == OP_CONSTANT &&
           value_at(program, test->b)->number == SOLE_OWNER;
}

/* `if (--left == 0) signal(&all_done);` hands nothing to the thread that is last. */
static bool only_wakes(const struct finder *finder, block_id block)
{
    const struct block *arm = block_at(finder->program, block);
    uint32_t wakes = 0;
    for (value_id id = arm->first; id < arm->last; id++) {
        const struct value *value = value_at(finder->program, id);
        if (call_effect(finder->values, value) == EFFECT_CONDITION_SIGNAL)
            wakes++;
        else if (value->op == OP_CALL || writes_memory(value))
            return false;
    }
    return wakes && predecessors_of(finder->values->cfg, block).count == 1;
}

/* Where a branch leads if it is not left by `exit`, nor by the tests after it that leave alike. */
static block_id past_other_tests(const struct cfg *cfg, block_id block, uint32_t exit)
{
    struct id_list sides = successors_of(cfg->program, block);
    block_id at = sides.items[!exit];
    while (at > block && cfg->blocks[at].loop != at &&
           terminator_of(cfg->program, at)->op == OP_BRANCH) {
        struct id_list next = successors_of(cfg->program, at);
        if (next.items[0] != sides.items[exit] && next.items[1] != sides.items[exit])
            break;
        block = at;
        at = next.items[next.items[0] == sides.items[exit]];
    }
    return at;
}

/* Whether a loop begins by waiting, locking or spinning, and reads the same place again. */
static bool waits_and_rereads(const struct finder *finder, block_id header, value_id read)
{
    struct terms *terms = finder->values->terms;
    value_id end = block_at(finder->program, finder->values->cfg->blocks[header].loop_last)->last;
    bool waited = value_at(finder->program, read)->flags & VALUE_ATOMIC;
    for (value_id id = block_at(finder->program, header)->first; id < MIN(end, read + NEAR_VALUES);
         id++) {
        const struct value *value = value_at(finder->program, id);
        waited |= is_wait(finder, value) ||
                  (value->op == OP_CALL && lock_balance(finder->idioms, value) > 0);
        if (waited && value->op == OP_LOAD &&
            term_of(terms, value->a) == term_of(terms, value_at(finder->program, read)->a))
            return true;
    }
    return false;
}

/* A test against zero has a side for each polarity, but a zero means something only if it was
 * waited for or counted down to. Any other test counts when it ends a wait, or finds equality. */
static void read_sides(const struct finder *finder, block_id block, const struct value *test,
                       bool negated, struct flag_test *flag)
{
    const struct cfg *cfg = finder->values->cfg;
    const struct value *limit = value_at(finder->program, test->b);
    bool by_constant = test->op != OP_COMPARE || limit->op == OP_CONSTANT;
    bool old_value = test->a == flag->load || value_at(finder->program, test->a)->op == OP_PHI;
    int64_t zero = tests_sole_owner(finder->program, test)
                       ? SOLE_OWNER
                       : flag->own_decrement &&
                             value_at(finder->program, flag->load)->op == OP_UPDATE && old_value;
    bool true_at_zero = test->op == OP_COMPARE && by_constant &&
                        comparison_holds(test->detail, zero, limit->number);
    bool true_above =
        test->op != OP_COMPARE || comparison_holds(test->detail, zero + 1, limit->number);
    for (uint32_t i = 0; i < 2; i++) {
        bool truth = (i == 0) != negated;
        block_id loop = cfg->blocks[block].loop;
        bool leaves = loop && !in_loop(cfg, successors_of(finder->program, block).items[i], loop);
        /* An optimised wait is entered through a copy of its test. */
        block_id other = loop_entered(cfg, past_other_tests(cfg, block, i));
        leaves |= other > block && waits_and_rereads(finder, other, flag->load);
        bool at_zero = by_constant && truth == true_at_zero;
        if (at_zero && true_at_zero != true_above && !(leaves || flag->own_decrement))
            flag->denied[i] = TO_NONZERO;
        else if (at_zero && flag->own_decrement &&
                 only_wakes(finder, successors_of(finder->program, block).items[i]))
            continue;
        else if (at_zero && (leaves || flag->own_decrement))
            flag->observed[i] = TO_ZERO;
        else if (!at_zero && !flag->own_decrement && (by_constant || leaves))
            flag->observed[i] = TO_NONZERO;
    }
}

static void note_awaited_state(struct finder *finder, set_id flag, int32_t state)
{
    struct id_list targets = set_items(&finder->values->memory->sets, flag);
    for (uint32_t i = 0; i < targets.count; i++) {
        uint32_t *first =
            map_slot(finder->values->arena, &finder->awaited_states, targets.items[i]);
        if (*first && *first != (uint32_t)state)
            map_add(finder->values->arena, &finder->idioms->state_variables, targets.items[i]);
        *first = (uint32_t)state;
    }
}

static void examine_branch(struct finder *finder, block_id block)
{
    const struct program *program = finder->program;
    value_id branch = block_at(program, block)->last;
    bool negated = false;
    value_id condition = plain_condition(program, value_at(program, branch)->a, &negated);
    const struct value *test = value_at(program, condition);
    struct source source = source_read(finder, test->op == OP_COMPARE ? test->a : condition,
                                       SOURCE_DEPTH, is_in_waiting_loop(finder, block), false);
    value_id read = source.read;
    negated ^= source.inverted;
    if (!read || is_future_bookkeeping(program, read) ||
        finder->idioms->roles[read] == ROLE_TRY_ACQUIRE || finder->idioms->roles[branch])
        return;
    set_id address = any_targets(finder->values, value_at(program, read)->a);
    struct id_list targets = set_items(&finder->values->memory->sets, address);
    if (!any_shared(finder->values, address) || !is_awaited(finder, block, read, targets))
        return;
    struct flag_test flag = {.load = read,
                             .own_decrement = follows_decrement(finder, read, branch) ||
                                              tests_sole_owner(program, test)};
    read_sides(finder, block, test, negated, &flag);
    /* `while (state == STARTING)` is ended by any other state. */
    block_id loop = finder->values->cfg->blocks[block].loop;
    uint32_t equal = (test->detail == COMPARE_UNEQUAL) != negated;
    bool leaves_if_equal =
        loop && !in_loop(finder->values->cfg, successors_of(program, block).items[equal], loop);
    flag.state = source.inverted ? 0
                 : source.state  ? source.state
                                 : awaited_state(program, test, read);
    if (flag.state && (leaves_if_equal || source.state))
        note_awaited_state(finder, set_plain(finder->values->memory, address), flag.state);
    mark_signals(finder, targets, leaves_if_equal ? awaited_state(program, test, read) : 0,
                 awaited_bits(program, test, read));
    map_put(finder->values->arena, &finder->idioms->flag_test_of, branch,
            VEC_PUSH(finder->values->arena, finder->idioms->flag_tests, flag));
}

static void note_value(struct finder *finder, value_id id)
{
    const struct value *value = value_at(finder->program, id);
    function_id function = function_of(finder->program, id);
    bool locks = value->flags & VALUE_ATOMIC ||
                 (value->op == OP_CALL && lock_balance(finder->idioms, value) > 0);
    if (locks && !finder->first_lock[function])
        finder->first_lock[function] = id;
    if (is_wait(finder, value) && loop_of(finder->values->cfg, id))
        map_put(finder->values->arena, &finder->idioms->waiting_loops,
                loop_of(finder->values->cfg, id), true);
}

void find_flags(struct idioms *idioms)
{
    struct values *values = idioms->values;
    const struct program *program = values->program;
    struct finder finder = {idioms, values, program,
                            .first_lock =
                                ARENA_ARRAY(values->arena, value_id, program->functions.count),
                            .waits = ARENA_ARRAY(values->arena, bool, program->functions.count)};
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        if (site.model->does == EFFECT_CONDITION_WAIT && !loop_of(values->cfg, site.call))
            finder.waits[function_of(program, site.call)] = true;
    }
    for (value_id id = 1; id < program->values.count; id++)
        if (values->frames_of[function_of(program, id)].count)
            note_value(&finder, id);
    for (block_id block = 1; block < program->blocks.count; block++)
        if (is_reached_branch(values, block))
            examine_branch(&finder, block);
}
