/* The optimiser merges the tests of `while (!ready && !quit) wait(...)` into one branch, which
 * hides what ended the wait. In functions that wait, each operand gets its branch back. */
#include <string.h>

#include "irparse/lowering.h"

static bool calls_wait(LLVMValueRef function)
{
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at))
        if (is_any_call(at) && LLVMIsAFunction(LLVMGetCalledValue(at)) &&
            strstr(symbol_name(LLVMGetCalledValue(at)), "wait"))
            return true;
    return false;
}

static bool is_truth(LLVMValueRef value, bool truth)
{
    return LLVMIsAConstantInt(value) && (LLVMConstIntGetZExtValue(value) != 0) == truth;
}

/* The second operand of `&&` or `||`, or NULL. The first alone can decide for successor `early`. */
static LLVMValueRef second_operand(LLVMValueRef test, unsigned *early)
{
    LLVMOpcode opcode = LLVMIsAInstruction(test) ? LLVMGetInstructionOpcode(test) : 0;
    *early =
        opcode == LLVMAnd || (opcode == LLVMSelect && is_truth(LLVMGetOperand(test, 2), false));
    if (*early || opcode == LLVMOr)
        return LLVMGetOperand(test, 1);
    return opcode == LLVMSelect && is_truth(LLVMGetOperand(test, 1), true) ? LLVMGetOperand(test, 2)
                                                                           : NULL;
}

static bool is_only_jumped_to(LLVMBasicBlockRef block)
{
    for (LLVMUseRef use = LLVMGetFirstUse(LLVMBasicBlockAsValue(block)); use;
         use = LLVMGetNextUse(use))
        if (!LLVMIsATerminatorInst(LLVMGetUser(use)))
            return false;
    return true;
}

/* The C API can change a phi's blocks only by replacing a block everywhere, jumps included. */
static void rename_in_phis(LLVMBasicBlockRef old, LLVMBasicBlockRef added)
{
    LLVMReplaceAllUsesWith(LLVMBasicBlockAsValue(old), LLVMBasicBlockAsValue(added));
    for (LLVMUseRef use; (use = LLVMGetFirstUse(LLVMBasicBlockAsValue(added)));) {
        LLVMValueRef jump = LLVMGetUser(use);
        for (unsigned i = 0; i < LLVMGetNumSuccessors(jump); i++)
            if (LLVMGetSuccessor(jump, i) == added)
                LLVMSetSuccessor(jump, i, old);
    }
}

static void copy_incoming(LLVMBasicBlockRef target, LLVMBasicBlockRef model, LLVMBasicBlockRef from)
{
    for (LLVMValueRef phi = LLVMGetFirstInstruction(target); LLVMIsAPHINode(phi);
         phi = LLVMGetNextInstruction(phi)) {
        unsigned i = 0;
        while (LLVMGetIncomingBlock(phi, i) != model)
            i++;
        LLVMValueRef value = LLVMGetIncomingValue(phi, i);
        LLVMAddIncoming(phi, &value, &from, 1);
    }
}

static bool split_branch(LLVMBasicBlockRef block, LLVMBuilderRef builder)
{
    LLVMValueRef branch = LLVMGetBasicBlockTerminator(block);
    if (!LLVMIsABranchInst(branch) || !LLVMIsConditional(branch))
        return false;
    LLVMBasicBlockRef next[2] = {LLVMGetSuccessor(branch, 0), LLVMGetSuccessor(branch, 1)};
    unsigned early;
    LLVMValueRef test = LLVMGetCondition(branch), second = second_operand(test, &early);
    if (!second || next[0] == next[1] || !is_only_jumped_to(block))
        return false;
    LLVMBasicBlockRef added = LLVMAppendBasicBlockInContext(LLVMGetTypeContext(LLVMTypeOf(test)),
                                                            LLVMGetBasicBlockParent(block), "");
    LLVMMoveBasicBlockAfter(added, block);
    rename_in_phis(block, added);
    LLVMPositionBuilderAtEnd(builder, added);
    LLVMSetCurrentDebugLocation2(builder, LLVMInstructionGetDebugLoc(branch));
    LLVMBuildCondBr(builder, second, next[0], next[1]);
    LLVMSetCondition(branch, LLVMGetOperand(test, 0));
    LLVMSetSuccessor(branch, !early, added);
    copy_incoming(next[early], added, block);
    return true;
}

void split_merged_tests(LLVMValueRef function, LLVMBuilderRef builder)
{
    /* Operands may be shared, so that splitting them all would take exponential time. */
    enum { MOST_SPLITS = 64 };
    unsigned splits = calls_wait(function) ? 0 : MOST_SPLITS;
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block && splits < MOST_SPLITS;
         block = LLVMGetNextBasicBlock(block))
        while (splits < MOST_SPLITS && split_branch(block, builder))
            splits++;
    LLVMSetCurrentDebugLocation2(builder, NULL);
}
