/* Recognising that two locks of one kind are taken in a fixed order.
 *
 * A cycle whose every step has the same rank is no deadlock: each thread goes from the lower
 * address or index to the higher, or from a node to the one that the same member points to. */
#include "check/dependencies.h"

enum { RANK_ASCENDING = 1, RANK_DESCENDING = 2, FIRST_STRUCTURAL_RANK = 3, CALLER_DEPTH = 3 };

/* The index of an array element, else the pointer to the struct that holds the lock. */
static term_id chooser_of(const struct terms *terms, term_id lock)
{
    const struct term *base = term_at(terms, term_base(terms, lock));
    if (base->kind == TERM_LOAD && term_at(terms, term_base(terms, base->a))->kind != TERM_GLOBAL)
        return chooser_of(terms, base->a);
    return base->kind == TERM_INDEX ? base->b : term_base(terms, lock);
}

static bool is_relational(const struct value *value)
{
    unsigned sides = value->detail & COMPARE_UNEQUAL;
    return value->op == OP_COMPARE && sides && sides != COMPARE_UNEQUAL;
}

/* Whether a value is picked from two others, as `a < b ? a : b` is. */
static bool is_picked(const struct checker *checker, term_id chooser)
{
    const struct term *term = term_at(checker->values->terms, chooser);
    const struct value *value = value_at(checker->program, term->kind == TERM_OPAQUE ? term->a : 0);
    return value->op == OP_SELECT ||
           (value->op == OP_PHI && checker->values->cfg->blocks[value->block].loop != value->block);
}

static bool is_picked_by_order(const struct checker *checker, term_id chooser)
{
    const struct program *program = checker->program;
    const struct value *value = value_at(program, term_at(checker->values->terms, chooser)->a);
    value_id condition =
        value->op == OP_SELECT
            ? value->c
            : terminator_of(program, checker->values->cfg->blocks[value->block].dominator)->a;
    bool negated = false;
    return is_relational(value_at(program, plain_condition(program, condition, &negated)));
}

/* From a comparison of the two that every path here has passed. */
static uint32_t rank_by_comparison(const struct checker *checker, value_id at, term_id held,
                                   term_id wanted)
{
    const struct program *program = checker->program;
    const struct cfg *cfg = checker->values->cfg;
    struct terms *terms = checker->values->terms;
    block_id here = value_at(program, at)->block;
    for (block_id block = cfg->blocks[here].dominator; block;
         block = cfg->blocks[block].dominator) {
        bool negated = false;
        const struct value *branch = terminator_of(program, block);
        const struct value *test = value_at(program, plain_condition(program, branch->a, &negated));
        if (branch->op != OP_BRANCH || !is_relational(test) ||
            edge_dominates(cfg, block, 0, here) == edge_dominates(cfg, block, 1, here))
            continue;
        term_id left = term_of(terms, test->a), right = term_of(terms, test->b);
        bool left_is_less = (test->detail & COMPARE_LESS) != 0;
        left_is_less ^= negated ^ edge_dominates(cfg, block, 1, here);
        if (term_mentions(terms, left, held) && term_mentions(terms, right, wanted))
            return left_is_less ? RANK_ASCENDING : RANK_DESCENDING;
        if (term_mentions(terms, left, wanted) && term_mentions(terms, right, held))
            return left_is_less ? RANK_DESCENDING : RANK_ASCENDING;
    }
    return 0;
}

/* One philosopher who takes the forks the other way round breaks the ring. */
static bool is_also_reversed(struct checker *checker, struct occurrence where, term_id held,
                             term_id wanted)
{
    const id_vec *nodes =
        &instance_at(checker->paths, node_at(checker->paths, where.node)->instance)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        struct lock_list locks =
            locks_in(checker->locksets, node_at(checker->paths, nodes->items[i])->locks);
        for (uint32_t j = 0; j + 1 < locks.count; j++)
            if (locks.items[j].term == wanted && locks.items[j + 1].term == held)
                return true;
    }
    return false;
}

static uint32_t rank_in_function(struct checker *checker, struct occurrence where,
                                 term_id held_lock, term_id wanted_lock)
{
    const struct terms *terms = checker->values->terms;
    term_id held = chooser_of(terms, held_lock), wanted = chooser_of(terms, wanted_lock);
    bool indexed = term_at(terms, term_base(terms, held_lock))->kind == TERM_INDEX;
    if (!held || !wanted)
        return 0;
    if (held != wanted && term_base(terms, held) == term_base(terms, wanted))
        return term_offset(terms, held) < term_offset(terms, wanted) ? RANK_ASCENDING
                                                                     : RANK_DESCENDING;
    if (held != wanted && is_picked(checker, held) && is_picked(checker, wanted) &&
        (indexed || is_picked_by_order(checker, held) || is_picked_by_order(checker, wanted)))
        return RANK_ASCENDING;
    uint32_t compared = held != wanted ? rank_by_comparison(checker, where.value, held, wanted) : 0;
    if (compared)
        return compared;
    if (indexed && term_mentions(terms, wanted, held) + term_mentions(terms, held, wanted) == 1 &&
        is_also_reversed(checker, where, held_lock, wanted_lock))
        return RANK_ASCENDING;
    const struct term *link = term_at(terms, term_base(terms, wanted_lock));
    if (link->kind == TERM_LOAD && term_base(terms, link->a) == term_base(terms, held_lock))
        return FIRST_STRUCTURAL_RANK + (uint32_t)llabs(term_offset(terms, link->a));
    return 0;
}

uint32_t lock_rank(struct checker *checker, struct occurrence where, struct held_lock held,
                   struct held_lock wanted)
{
    struct terms *terms = checker->values->terms;
    /* A loop that locks one element after another. */
    if (!held.term && held.trail == wanted.trail)
        return RANK_ASCENDING;
    /* Two pointers in globals are two locks, and the pair names its own order. */
    if (is_closed(terms, held.term) && is_closed(terms, wanted.term) &&
        held.targets == wanted.targets)
        return (uint32_t)hash_mix(pair_key(held.term, wanted.term)) | 1U << 31;
    for (unsigned depth = 0; where.visit && depth < CALLER_DEPTH; depth++) {
        uint32_t rank = rank_in_function(checker, where, held.term, wanted.term);
        const struct visit *visit = visit_at(checker->threads, where.visit);
        if (rank || !visit->caller)
            return rank;
        where = (struct occurrence){visit->caller, visit->call_node,
                                    .value = node_at(checker->paths, visit->call_node)->last};
        held.term = term_in_caller(terms, held.term, where.value);
        wanted.term = term_in_caller(terms, wanted.term, where.value);
        struct lock_list locks =
            locks_in(checker->locksets, node_at(checker->paths, where.node)->locks);
        for (uint32_t i = 0; !held.term && i < locks.count; i++)
            if (locks.items[i].targets == held.targets)
                held.term = locks.items[i].term;
    }
    return 0;
}
