/* A loop that does not synchronise runs within one epoch. If its turns can be counted beforehand,
 * and every turn makes every access, a fixed stride on from the last, then it needs no check
 * inside:
 *
 *     for (k = 0; k < n; k++)           check(&scale)
 *         sum += scale * row[k];   ->   for (k = 0; k < n; k++) sum += scale * row[k];
 *                                       check(row, n times, 8 bytes apart)
 *
 * Inner loops go first, and what comes out of them may be lifted again. A loop gives up all of its
 * checks or none, because under `predict` one access can order those after it. */
#include "instrument/strides.h"

enum { MOST_LIFTED = 64, LARGEST_MERGED = 1 << 12 };

struct lift {
    struct loop loop;
    block_id preheader, foot, exit;
    unsigned count;
    LLVMValueRef markers[MOST_LIFTED];
};

/* False unless the loop has one way in, and one way out at its foot. */
static bool find_ends(struct lift *lift)
{
    const struct flow *flow = lift->loop.flow;
    block_id header = lift->loop.header;
    struct id_list before = predecessors_of(flow->cfg, header);
    if (before.count != 2 || before.items[1] != only_exit(flow, header))
        return false;
    lift->preheader = before.items[0];
    lift->foot = before.items[1];
    struct id_list next = successors_of(flow->program, lift->foot);
    lift->exit = next.items[next.items[0] == header];
    return successors_of(flow->program, lift->preheader).count == 1 &&
           predecessors_of(flow->cfg, lift->exit).count == 1 &&
           dominates(flow->cfg, header, lift->foot);
}

/* False if the loop synchronises, or has a check that not every turn makes just once. */
static bool find_markers(struct lift *lift)
{
    const struct flow *flow = lift->loop.flow;
    block_id header = lift->loop.header;
    for (block_id block = header; block <= flow->cfg->blocks[header].loop_last; block++) {
        if (!in_loop(flow->cfg, block, header))
            continue;
        bool runs_once =
            flow->cfg->blocks[block].loop == header && dominates(flow->cfg, block, lift->foot);
        for (LLVMValueRef at = LLVMGetFirstInstruction(flow->blocks.items[block]); at;
             at = LLVMGetNextInstruction(at)) {
            if (is_marker(at) && runs_once && lift->count < MOST_LIFTED)
                lift->markers[lift->count++] = at;
            else if (may_synchronise(at) || is_checking_hook(at))
                return false;
        }
    }
    return lift->count;
}

static bool stays(const struct loop *loop, LLVMValueRef value)
{
    return is_number(stride_of(loop, value), 0);
}

/* Makes a check of one turn into that of all. False if one check cannot say it. */
static bool widen(const struct loop *loop, struct check *check, LLVMValueRef turns)
{
    LLVMValueRef stride = stride_of(loop, check->address);
    if (!stride || !stays(loop, check->depth))
        return false;
    if (is_number(check->stride, 0)) {
        check->stride = stride;
        check->count = turns;
    } else if (is_number(stride, 0) && stays(loop, check->stride) && stays(loop, check->count)) {
        check->stride = first_value(loop, check->stride);
        check->count = first_value(loop, check->count);
    } else {
        return false;
    }
    check->address = first_value(loop, check->address);
    check->depth = first_value(loop, check->depth);
    return true;
}

/* A short run of neighbours is one access, which an outer loop can step. */
static struct check merged(const struct instrumenter *self, struct check check)
{
    uint64_t size = LLVMConstIntGetZExtValue(check.size);
    if (is_number(check.stride, (int64_t)size) && LLVMIsAConstantInt(check.count) &&
        LLVMConstIntGetZExtValue(check.count) <= LARGEST_MERGED / size) {
        check.size = long_word(self, size * LLVMConstIntGetZExtValue(check.count));
        check.stride = long_word(self, 0);
        check.count = long_word(self, 1);
    }
    return check;
}

/* What steps is checked afterwards, since a loop that crashes does not get as far as it meant to.
 */
static void lift_from(struct instrumenter *self, struct lift *lift)
{
    const LLVMBasicBlockRef *blocks = lift->loop.flow->blocks.items;
    LLVMValueRef before = LLVMGetBasicBlockTerminator(blocks[lift->preheader]),
                 after = first_after_phis(blocks[lift->exit]);
    LLVMPositionBuilderBefore(self->builder, before);
    LLVMSetCurrentDebugLocation2(self->builder, NULL);
    LLVMValueRef turns = count_turns(&lift->loop, LLVMGetBasicBlockTerminator(blocks[lift->foot]));
    struct check checks[MOST_LIFTED];
    for (unsigned i = 0; i < lift->count; i++) {
        checks[i] = check_of(lift->markers[i]);
        if (!turns || !widen(&lift->loop, &checks[i], turns))
            return;
    }
    for (unsigned i = 0; i < lift->count; i++) {
        LLVMPositionBuilderBefore(self->builder, is_number(checks[i].stride, 0) ? before : after);
        build_check(self, MARKER, merged(self, checks[i]));
    }
    for (unsigned i = 0; i < lift->count; i++)
        LLVMInstructionEraseFromParent(lift->markers[i]);
}

void lift_checks(struct instrumenter *self, const struct flow *flow)
{
    for (block_id block = flow->blocks.count; block-- > 1;) {
        if (!is_header(flow, block))
            continue;
        struct lift lift = {.loop = {self, flow, .header = block}};
        if (find_ends(&lift) && find_markers(&lift))
            lift_from(self, &lift);
    }
}
