/* Proofs, from one function alone, that an access needs no check. */
#include "instrument/instrumenter.h"

enum { LOCAL_PRIVATE = 1, LOCAL_ESCAPES };

static bool is_offset(LLVMValueRef value)
{
    return LLVMIsAGetElementPtrInst(value) ||
           (LLVMIsAConstantExpr(value) && LLVMGetConstOpcode(value) == LLVMGetElementPtr);
}

static bool escapes(LLVMValueRef address)
{
    for (LLVMUseRef use = LLVMGetFirstUse(address); use; use = LLVMGetNextUse(use)) {
        LLVMValueRef user = LLVMGetUser(use);
        bool only_accesses = LLVMIsALoadInst(user) || LLVMIsAMemIntrinsic(user) ||
                             (LLVMIsAStoreInst(user) && LLVMGetOperand(user, 0) != address) ||
                             (LLVMIsAIntrinsicInst(user) &&
                              starts_with(symbol_name(LLVMGetCalledValue(user)), "llvm.lifetime."));
        if (!only_accesses && (!is_offset(user) || escapes(user)))
            return true;
    }
    return false;
}

bool cannot_race(struct instrumenter *self, LLVMValueRef address)
{
    while (is_offset(address))
        address = LLVMGetOperand(address, 0);
    if (!LLVMIsAAllocaInst(address))
        return LLVMIsAGlobalVariable(address) && LLVMIsGlobalConstant(address);
    uint32_t *verdict = map_slot(self->arena, &self->private_locals, pointer_key(address));
    if (!*verdict)
        *verdict = escapes(address) ? LOCAL_ESCAPES : LOCAL_PRIVATE;
    return *verdict == LOCAL_PRIVATE;
}

bool is_overwritten(const struct instrumenter *self, const struct probe *load,
                    const struct probe *next)
{
    LLVMValueRef read = load->instruction, write = next->instruction;
    return LLVMIsALoadInst(read) && LLVMIsAStoreInst(write) &&
           LLVMGetOperand(read, 0) == LLVMGetOperand(write, 1) &&
           LLVMTypeOf(read) == LLVMTypeOf(LLVMGetOperand(write, 0)) &&
           LLVMGetInstructionParent(read) == LLVMGetInstructionParent(write) &&
           LLVMGetOrdering(read) == LLVMAtomicOrderingNotAtomic &&
           LLVMGetOrdering(write) == LLVMAtomicOrderingNotAtomic &&
           place_at(self->program, load->place)->line == place_at(self->program, next->place)->line;
}

/* These return, and neither synchronise, allocate nor call back. */
static bool is_quiet_call(LLVMValueRef call)
{
    static const char *const names[] = {
        "memcmp", "bcmp",    "memchr",  "strcmp", "strncmp",      "strlen", "strnlen",
        "strchr", "tolower", "toupper", "abs",    "labs",         "sqrt",   "sqrtf",
        "exp",    "expf",    "log",     "logf",   "pow",          "powf",   "sin",
        "sinf",   "cos",     "cosf",    "fmod",   "__ctype_b_loc"};
    LLVMValueRef callee = LLVMGetCalledValue(call);
    if (LLVMIsAIntrinsicInst(call) || is_checking_hook(call))
        return true;
    if (!LLVMIsACallInst(call) || !LLVMIsAFunction(callee) || !LLVMIsDeclaration(callee))
        return false;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (same_string(symbol_name(callee), names[i]))
            return true;
    return false;
}

bool may_synchronise(LLVMValueRef at)
{
    return (is_any_call(at) && !is_quiet_call(at)) ||
           (LLVMIsAFenceInst(at) && !LLVMIsAtomicSingleThread(at)) || LLVMIsAAtomicRMWInst(at) ||
           LLVMIsAAtomicCmpXchgInst(at) || LLVMIsACallBrInst(at) ||
           ((LLVMIsALoadInst(at) || LLVMIsAStoreInst(at)) &&
            LLVMGetOrdering(at) != LLVMAtomicOrderingNotAtomic);
}

bool is_quiet(LLVMBasicBlockRef block)
{
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at))
        if (may_synchronise(at))
            return false;
    return true;
}
