/* Leaves futures and jthreads only the joins and waits that really happen. */
#include <string.h>

#include "irparse/lowering.h"

static bool is_moved_from(LLVMValueRef object)
{
    for (LLVMUseRef use = LLVMGetFirstUse(object); use; use = LLVMGetNextUse(use)) {
        LLVMValueRef call = LLVMGetUser(use);
        if (!is_any_call(call) || LLVMGetOperand(call, 0) == object)
            continue;
        const char *callee = symbol_name(LLVMGetCalledValue(call));
        if (strstr(callee, "9push_backEO") || strstr(callee, "12emplace_back") ||
            strstr(callee, "4pushEO") || strstr(callee, "aSEOS"))
            return true;
    }
    return false;
}

/* After `tasks.push_back(std::async(...))` the temporary is empty, and its end joins nothing. */
void keep_moved_tasks(LLVMModuleRef module)
{
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!(starts_with(symbol_name(at), "_ZNSt6future") &&
              ends_with(symbol_name(at), "ED2Ev")) &&
            !same_string(symbol_name(at), "_ZNSt7jthreadD2Ev"))
            continue;
        for (LLVMUseRef use = LLVMGetFirstUse(at), next; use; use = next) {
            LLVMValueRef call = LLVMGetUser(use);
            next = LLVMGetNextUse(use);
            if (LLVMIsACallInst(call) && LLVMGetCalledValue(call) == at &&
                LLVMIsAAllocaInst(LLVMGetOperand(call, 0)) &&
                is_moved_from(LLVMGetOperand(call, 0)))
                LLVMInstructionEraseFromParent(call);
        }
    }
}

/* A vector of tasks that fails to grow joins them, so that adding one would seem to. */
void assume_growth_succeeds(LLVMValueRef function, LLVMBuilderRef builder)
{
    const char *name = symbol_name(function);
    if (!(starts_with(name, "_ZNSt6vectorISt7jthread") ||
          starts_with(name, "_ZNSt6vectorISt6future")) ||
        !strstr(name, "_M_realloc_") || !has_attribute(function, "optnone"))
        return;
    LLVMContextRef context = LLVMGetTypeContext(LLVMTypeOf(function));
    LLVMBasicBlockRef stop = NULL;
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
        LLVMValueRef pad =
            LLVMIsAInvokeInst(at) ? LLVMGetFirstInstruction(LLVMGetUnwindDest(at)) : NULL;
        if (!LLVMIsALandingPadInst(pad))
            continue;
        if (!stop) {
            stop = LLVMAppendBasicBlockInContext(context, function, "");
            LLVMPositionBuilderAtEnd(builder, stop);
            LLVMSetCurrentDebugLocation2(builder, NULL);
            LLVMSetCleanup(LLVMBuildLandingPad(builder, LLVMTypeOf(pad), NULL, 0, ""), true);
            LLVMBuildUnreachable(builder);
        }
        LLVMSetUnwindDest(at, stop);
    }
}

/* Optimised code has a future's wait inlined: it loads the status, and if that is not "ready",
 * loops around a futex. The first load becomes the wait of the model. */
void replace_inlined_waits(LLVMModuleRef module, LLVMBuilderRef builder)
{
    enum { STATUS = 1, HAS_TIMEOUT = 3, READY = 1 };
    LLVMValueRef futex = LLVMGetNamedFunction(
        module, "_ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_untilEPjjbNSt6chrono8duration"
                "IlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE");
    for (LLVMUseRef use = futex ? LLVMGetFirstUse(futex) : NULL; use; use = LLVMGetNextUse(use)) {
        LLVMValueRef call = LLVMGetUser(use);
        if (!LLVMIsAInstruction(call) || !LLVMIsNull(LLVMGetOperand(call, HAS_TIMEOUT)))
            continue;
        LLVMValueRef status = LLVMGetOperand(call, STATUS);
        for (LLVMUseRef other = LLVMGetFirstUse(status); other; other = LLVMGetNextUse(other)) {
            LLVMValueRef load = LLVMGetUser(other);
            if (!LLVMIsALoadInst(load) || !LLVMGetFirstUse(load))
                continue;
            LLVMPositionBuilderBefore(builder, load);
            build_call(builder, "sem_wait", LLVMTypeOf(load), &status, 1);
            LLVMReplaceAllUsesWith(load, LLVMConstInt(LLVMTypeOf(load), READY, false));
        }
    }
}
