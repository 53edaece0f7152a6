/* Proofs, from one function alone, that an access needs no check. */
#include "instrument/instrumenter.h"

enum { LOCAL_PRIVATE = 1, LOCAL_ESCAPES };
enum { LONGEST_LEAD_UP = 48, DEEPEST_ADDRESS = 6 };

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
    if (LLVMIsAIntrinsicInst(call))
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
    return (is_any_call(at) && !is_quiet_call(at)) || LLVMIsAFenceInst(at) ||
           LLVMIsAAtomicRMWInst(at) || LLVMIsAAtomicCmpXchgInst(at) || LLVMIsACallBrInst(at) ||
           ((LLVMIsALoadInst(at) || LLVMIsAStoreInst(at)) &&
            LLVMGetOrdering(at) != LLVMAtomicOrderingNotAtomic);
}

static LLVMBasicBlockRef only_predecessor(LLVMBasicBlockRef block)
{
    LLVMUseRef use = LLVMGetFirstUse(LLVMBasicBlockAsValue(block));
    return use && !LLVMGetNextUse(use) && LLVMIsAInstruction(LLVMGetUser(use))
               ? LLVMGetInstructionParent(LLVMGetUser(use))
               : NULL;
}

/* The block from which control must have entered `block` to go on to `next`, or NULL. The body of
 * `if (a && b)` is reached only by way of `b`, although both tests lead to its branch. */
static LLVMBasicBlockRef way_in(LLVMBasicBlockRef block, LLVMBasicBlockRef next)
{
    LLVMValueRef last = LLVMGetBasicBlockTerminator(block),
                 phi = next && LLVMIsABranchInst(last) && LLVMIsConditional(last)
                           ? LLVMIsAPHINode(LLVMGetCondition(last))
                           : NULL;
    if (!phi || LLVMGetInstructionParent(phi) != block ||
        LLVMGetSuccessor(last, 0) == LLVMGetSuccessor(last, 1))
        return only_predecessor(block);
    LLVMBasicBlockRef found = NULL;
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        LLVMValueRef value = LLVMGetIncomingValue(phi, i);
        if (LLVMIsAConstantInt(value) && LLVMGetSuccessor(last, LLVMIsNull(value)) != next)
            continue;
        if (found)
            return NULL;
        found = LLVMGetIncomingBlock(phi, i);
    }
    return found;
}

/* The instructions that must have run just before one, latest first, back to the last store or
 * synchronisation. */
struct lead_up {
    LLVMValueRef items[LONGEST_LEAD_UP];
    unsigned count;
};

static bool is_among_latest(const struct lead_up *lead_up, unsigned count, LLVMValueRef value)
{
    for (unsigned i = 0; i < count; i++)
        if (lead_up->items[i] == value)
            return true;
    return false;
}

static bool is_in(const struct lead_up *lead_up, LLVMValueRef value)
{
    return is_among_latest(lead_up, lead_up->count, value);
}

static void find_lead_up(struct lead_up *lead_up, LLVMValueRef start)
{
    LLVMBasicBlockRef block = LLVMGetInstructionParent(start), next = NULL;
    lead_up->count = 0;
    for (LLVMValueRef at = start; lead_up->count < LONGEST_LEAD_UP;) {
        if (!(at = LLVMGetPreviousInstruction(at))) {
            LLVMBasicBlockRef earlier = way_in(block, next);
            if (!earlier || earlier == LLVMGetInstructionParent(start) ||
                is_in(lead_up, at = LLVMGetBasicBlockTerminator(earlier)))
                return;
            next = block;
            block = earlier;
        }
        if (LLVMIsAStoreInst(at) || is_any_call(at) || may_synchronise(at))
            return;
        lead_up->items[lead_up->count++] = at;
    }
}

/* Whether `a`, as it was `back` instructions ago, is what `b` is now. Two loads of one address are
 * equal unless the first is in a race, which is then reported. */
static bool are_equal(const struct lead_up *lead_up, unsigned back, LLVMValueRef a, LLVMValueRef b,
                      unsigned depth)
{
    if (is_among_latest(lead_up, back, a))
        return false;
    if (a == b)
        return true;
    if (!depth || !LLVMIsAInstruction(a) || !LLVMIsAInstruction(b) ||
        LLVMGetInstructionOpcode(a) != LLVMGetInstructionOpcode(b) ||
        LLVMTypeOf(a) != LLVMTypeOf(b) || LLVMGetNumOperands(a) != LLVMGetNumOperands(b))
        return false;
    bool alike = LLVMIsAGetElementPtrInst(a)
                     ? LLVMGetGEPSourceElementType(a) == LLVMGetGEPSourceElementType(b)
                     : LLVMIsACastInst(a) || LLVMIsABinaryOperator(a) ||
                           (LLVMIsALoadInst(a) && !LLVMGetVolatile(a) && !LLVMGetVolatile(b));
    alike = alike && is_in(lead_up, a) && is_in(lead_up, b);
    for (int i = 0; alike && i < LLVMGetNumOperands(a); i++)
        alike = are_equal(lead_up, back, LLVMGetOperand(a, i), LLVMGetOperand(b, i), depth - 1);
    return alike;
}

static bool is_read_again(LLVMValueRef load)
{
    struct lead_up lead_up;
    find_lead_up(&lead_up, load);
    for (unsigned i = 0; i < lead_up.count; i++) {
        LLVMValueRef earlier = lead_up.items[i];
        if (LLVMIsALoadInst(earlier) && LLVMTypeOf(earlier) == LLVMTypeOf(load) &&
            are_equal(&lead_up, i, LLVMGetOperand(earlier, 0), LLVMGetOperand(load, 0),
                      DEEPEST_ADDRESS))
            return true;
    }
    return false;
}

void find_repeated_reads(struct instrumenter *self, LLVMValueRef function)
{
    map_clear(self->arena, &self->repeated_reads);
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at))
        if (LLVMIsALoadInst(at) && !may_synchronise(at) && is_read_again(at))
            map_add(self->arena, &self->repeated_reads, pointer_key(at));
}
