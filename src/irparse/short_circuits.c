/* In a loop's condition, clang turns `a && b` into a phi and one branch on it. Sending each early
 * outcome straight to its target gives the shape that an `if` has: a branch for each operand. */
#include "irparse/lowering.h"

static bool leads_to(const struct program *program, block_id from, block_id to)
{
    struct id_list next = successors_of(program, from);
    return next.items[0] == to || next.items[1] == to;
}

/* The phis of `target` take from `added` what they take from `model`. */
static void add_predecessor(struct program *program, block_id target, block_id model,
                            block_id added)
{
    for (value_id id = block_at(program, target)->first; value_at(program, id)->op == OP_PHI;
         id++) {
        struct value *phi = &program->values.items[id];
        uint32_t first = program->lists.count;
        value_id from_model = 0;
        for (uint32_t i = 0; i < phi->number; i++) {
            block_id from = phi_block(program, phi, i);
            value_id incoming = phi_value(program, phi, i);
            from_model = from == model ? incoming : from_model;
            VEC_PUSH(program->arena, program->lists, from);
            VEC_PUSH(program->arena, program->lists, incoming);
        }
        VEC_PUSH(program->arena, program->lists, added);
        VEC_PUSH(program->arena, program->lists, from_model);
        phi->c = first;
        phi->number++;
    }
}

/* True if the path from `from`, on which the phi is `outcome`, no longer passes `middle`. */
static bool bypass(struct program *program, block_id from, block_id middle, bool outcome)
{
    block_id target = successors_of(program, middle).items[!outcome];
    if (value_at(program, block_at(program, from)->last)->op != OP_BRANCH || from >= middle ||
        target <= middle || leads_to(program, from, target))
        return false;
    block_id *next = program->lists.items + block_at(program, from)->successors.first;
    next[next[0] != middle] = target;
    add_predecessor(program, target, middle, from);
    return true;
}

static bool only_feeds_next(LLVMValueRef instruction)
{
    LLVMUseRef use = LLVMGetFirstUse(instruction);
    return use && !LLVMGetNextUse(use) && LLVMGetUser(use) == LLVMGetNextInstruction(instruction);
}

/* Whether a phi's block does nothing but branch on it, or on its negation. */
static bool only_decides_branch(LLVMValueRef phi, bool *negated)
{
    if (LLVMGetPreviousInstruction(phi) || !only_feeds_next(phi))
        return false;
    LLVMValueRef next = LLVMGetNextInstruction(phi);
    *negated = LLVMGetInstructionOpcode(next) == LLVMXor && only_feeds_next(next) &&
               LLVMIsAConstantInt(LLVMGetOperand(next, 1)) && !LLVMIsNull(LLVMGetOperand(next, 1));
    return LLVMIsABranchInst(*negated ? LLVMGetNextInstruction(next) : next);
}

void unfold_short_circuit(struct program *program, struct pending_phi pending)
{
    struct value *phi = &program->values.items[pending.id];
    bool negated = false;
    if (!(phi->flags & VALUE_BOOLEAN) || !only_decides_branch(pending.instruction, &negated))
        return;
    /* The block must stay reachable, and after one of its predecessors. */
    bool has_late_outcome = false;
    for (uint32_t i = 0; i < phi->number; i++)
        has_late_outcome |= value_at(program, phi_value(program, phi, i))->op != OP_CONSTANT &&
                            phi_block(program, phi, i) < phi->block;
    if (!has_late_outcome)
        return;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < phi->number; i++) {
        block_id from = phi_block(program, phi, i);
        value_id incoming = phi_value(program, phi, i);
        if (value_at(program, incoming)->op == OP_CONSTANT &&
            bypass(program, from, phi->block,
                   (value_at(program, incoming)->number != 0) != negated))
            continue;
        program->lists.items[phi->c + 2 * kept] = from;
        program->lists.items[phi->c + 2 * kept++ + 1] = incoming;
    }
    phi->number = kept;
    struct value *user = &program->values.items[block_at(program, phi->block)->last];
    if (user->a != pending.id)
        user = &program->values.items[user->a];
    if (kept == 1 && user->a == pending.id)
        user->a = phi_value(program, phi, 0);
}
