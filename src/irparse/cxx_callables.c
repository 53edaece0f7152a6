/* Takes the rare cases out of libstdc++'s calls through pointers to members and std::function.
 * Pointers are followed without regard to branches, so those cases would blur every such call. */
#include <string.h>

#include "irparse/lowering.h"

static bool is_odd_constant(LLVMValueRef value)
{
    return LLVMIsAConstantInt(value) && LLVMConstIntGetZExtValue(value) & 1;
}

struct member_pointers {
    bool to_virtual, adjusted;
};

/* Unoptimised code stores a pointer to member as { function, adjustment }. For a virtual function,
 * the first is an odd number. */
static struct member_pointers survey_member_pointers(LLVMModuleRef module)
{
    struct member_pointers found = {0};
    for (LLVMValueRef function = LLVMGetFirstFunction(module); function;
         function = LLVMGetNextFunction(function))
        for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
            LLVMValueRef stored = LLVMIsAStoreInst(at) ? LLVMGetOperand(at, 0) : NULL;
            if (!stored || !LLVMIsAConstantStruct(stored) || LLVMGetNumOperands(stored) != 2)
                continue;
            found.to_virtual |= is_odd_constant(LLVMGetOperand(stored, 0));
            found.adjusted |= !LLVMIsNull(LLVMGetOperand(stored, 1));
        }
    return found;
}

/* A call through a pointer to member tests its low bit, and if that is set, may run any function
 * of the object's table. */
static void assume_direct_member_calls(LLVMValueRef function)
{
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
        LLVMValueRef member = LLVMIsAIntToPtrInst(at) ? LLVMGetOperand(at, 0) : NULL;
        for (LLVMUseRef use = member ? LLVMGetFirstUse(member) : NULL; use;
             use = LLVMGetNextUse(use)) {
            LLVMValueRef test = LLVMGetUser(use);
            if (LLVMIsATruncInst(test) || (LLVMGetInstructionOpcode(test) == LLVMAnd &&
                                           is_odd_constant(LLVMGetOperand(test, 1))))
                LLVMReplaceAllUsesWith(test, LLVMConstNull(LLVMTypeOf(test)));
        }
    }
}

/* An unknown adjustment would make `this` point anywhere in its object. */
static void assume_unadjusted_member_calls(LLVMValueRef function)
{
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at))
        if (LLVMGetInstructionOpcode(at) == LLVMExtractValue && LLVMGetIndices(at)[0] == 1 &&
            LLVMGetFirstUse(at) && LLVMIsAGetElementPtrInst(LLVMGetUser(LLVMGetFirstUse(at))))
            LLVMReplaceAllUsesWith(at, LLVMConstNull(LLVMTypeOf(at)));
}

/* Optimised, the same call starts a thread's _M_run: the first sum of two loads is `this`. */
static void assume_unadjusted_thread_start(LLVMValueRef function)
{
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at))
        if (LLVMIsAGetElementPtrInst(at) && LLVMGetNumOperands(at) == 2 &&
            LLVMIsALoadInst(LLVMGetOperand(at, 0)) && LLVMIsALoadInst(LLVMGetOperand(at, 1))) {
            LLVMSetOperand(at, 1, LLVMConstNull(LLVMTypeOf(LLVMGetOperand(at, 1))));
            return;
        }
}

static void store_nothing_in(LLVMBasicBlockRef block)
{
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at))
        if (LLVMIsAStoreInst(at) && !LLVMIsAAllocaInst(LLVMGetOperand(at, 1)))
            LLVMSetOperand(at, 0, LLVMConstNull(LLVMTypeOf(LLVMGetOperand(at, 0))));
    LLVMValueRef exit = LLVMGetBasicBlockTerminator(block);
    for (LLVMValueRef phi =
             LLVMGetNumSuccessors(exit) ? LLVMGetFirstInstruction(LLVMGetSuccessor(exit, 0)) : NULL;
         LLVMIsAPHINode(phi); phi = LLVMGetNextInstruction(phi))
        for (unsigned i = 0; i < LLVMCountIncoming(phi); i++)
            if (LLVMGetIncomingBlock(phi, i) == block)
                LLVMSetOperand(phi, i, LLVMConstNull(LLVMTypeOf(phi)));
}

/* Besides copying and destroying, a std::function's manager answers target_type() and target(),
 * into the same place that a copy goes to. */
static void drop_target_queries(LLVMValueRef manager)
{
    enum { LAST_QUERY = 1 };
    for (LLVMValueRef at = first_instruction(manager); at; at = next_instruction(at))
        for (unsigned i = 1; LLVMIsASwitchInst(at) && i < LLVMGetNumSuccessors(at); i++) {
            LLVMBasicBlockRef block = LLVMGetSuccessor(at, i);
            if (LLVMConstIntGetZExtValue(case_value(at, i)) <= LAST_QUERY &&
                !LLVMGetNextUse(LLVMGetFirstUse(LLVMBasicBlockAsValue(block))))
                store_nothing_in(block);
        }
}

void simplify_callables(LLVMModuleRef module)
{
    struct member_pointers pointers = survey_member_pointers(module);
    bool asks_for_targets = false;
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
        asks_for_targets |=
            strstr(symbol_name(at), "St8function") && strstr(symbol_name(at), "6targetI");
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!LLVMGetFirstBasicBlock(at))
            continue;
        if (strstr(symbol_name(at), "MNSt13__future_base") ||
            (!pointers.to_virtual && starts_with(symbol_name(at), "_ZSt13__invoke_impl") &&
             has_attribute(at, "optnone")))
            assume_direct_member_calls(at);
        if (!pointers.adjusted && starts_with(symbol_name(at), "_ZSt13__invoke_impl"))
            assume_unadjusted_member_calls(at);
        if (starts_with(symbol_name(at), "_ZNSt6thread11_State_implINS_8_InvokerISt5tupleIJM") &&
            ends_with(symbol_name(at), "_M_runEv"))
            assume_unadjusted_thread_start(at);
        if (!asks_for_targets && strstr(symbol_name(at), "10_M_managerERSt9_Any_data"))
            drop_target_queries(at);
    }
}
