#include "instrument/strides.h"

enum { DEEPEST_EXPRESSION = 10, WIDEST = 64 };

/* Below a sign extension, a sum steps evenly only if it cannot overflow. */
struct walk {
    const struct loop *loop;
    unsigned depth;
    bool is_extended;
};

static LLVMValueRef find_stride(struct walk walk, LLVMValueRef value);

static bool is_inside(const struct loop *loop, LLVMValueRef value)
{
    return in_loop(loop->flow->cfg, block_of(loop->flow, value), loop->header);
}

static LLVMValueRef number(struct walk walk, uint64_t value)
{
    return long_word(walk.loop->instrumenter, value);
}

static LLVMValueRef combine(struct walk walk, LLVMOpcode opcode, LLVMValueRef a, LLVMValueRef b)
{
    if (!a || !b || (walk.loop->guesses && !(LLVMIsAConstantInt(a) && LLVMIsAConstantInt(b))))
        return NULL;
    if (opcode == LLVMMul && (is_number(a, 0) || is_number(b, 0)))
        return number(walk, 0);
    return LLVMBuildBinOp(walk.loop->instrumenter->builder, opcode, a, b, "");
}

/* An integer that does not change, as 64 bits; else NULL. */
static LLVMValueRef fixed(struct walk walk, LLVMValueRef value)
{
    bool is_fixed = walk.loop->guesses ? LLVMIsAConstantInt(value) != NULL
                                       : is_number(find_stride(walk, value), 0);
    return is_fixed ? widened(walk.loop->instrumenter, first_value(walk.loop, value)) : NULL;
}

static bool steps_evenly(struct walk walk, LLVMValueRef sum)
{
    return !walk.is_extended || walk.loop->guesses || LLVMGetNSW(sum);
}

/* The sum, over the indexes of a getelementptr, of their `measure` in bytes. */
static LLVMValueRef sum_indexes(struct walk walk, LLVMValueRef offset,
                                LLVMValueRef (*measure)(struct walk, LLVMValueRef))
{
    LLVMTargetDataRef layout = LLVMGetModuleDataLayout(walk.loop->instrumenter->module);
    LLVMTypeRef type = LLVMGetGEPSourceElementType(offset);
    LLVMValueRef sum = number(walk, 0);
    for (int i = 1; sum && i < LLVMGetNumOperands(offset); i++) {
        LLVMValueRef index = LLVMGetOperand(offset, i);
        if (i > 1 && LLVMGetTypeKind(type) == LLVMStructTypeKind) {
            unsigned field = (unsigned)LLVMConstIntGetZExtValue(index);
            sum = combine(walk, LLVMAdd, sum,
                          measure(walk, number(walk, LLVMOffsetOfElement(layout, type, field))));
            type = LLVMStructGetTypeAtIndex(type, field);
            continue;
        }
        type = i > 1 ? LLVMGetElementType(type) : type;
        if (LLVMGetTypeKind(type) == LLVMScalableVectorTypeKind)
            return NULL;
        walk.is_extended = LLVMGetIntTypeWidth(LLVMTypeOf(index)) < WIDEST;
        sum = combine(walk, LLVMAdd, sum,
                      combine(walk, LLVMMul, measure(walk, index),
                              number(walk, LLVMABISizeOfType(layout, type))));
    }
    return sum;
}

/* What a phi in the header takes from within the loop, or from outside it; NULL if not just one. */
static LLVMValueRef incoming(const struct loop *loop, LLVMValueRef phi, bool from_within)
{
    LLVMValueRef found = NULL;
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        if (is_inside(loop, LLVMGetBasicBlockTerminator(LLVMGetIncomingBlock(phi, i))) !=
            from_within)
            continue;
        if (found && found != LLVMGetIncomingValue(phi, i))
            return NULL;
        found = LLVMGetIncomingValue(phi, i);
    }
    return found;
}

static LLVMValueRef counter_stride(struct walk walk, LLVMValueRef phi)
{
    const struct loop *loop = walk.loop;
    LLVMValueRef next = block_of(loop->flow, phi) == loop->header && incoming(loop, phi, false)
                            ? incoming(loop, phi, true)
                            : NULL;
    if (!next || !is_inside(loop, next))
        return NULL;
    if (LLVMIsAGetElementPtrInst(next))
        return LLVMGetOperand(next, 0) == phi ? sum_indexes(walk, next, fixed) : NULL;
    if (LLVMGetInstructionOpcode(next) != LLVMAdd || !steps_evenly(walk, next))
        return NULL;
    bool is_first = LLVMGetOperand(next, 0) == phi;
    return is_first || LLVMGetOperand(next, 1) == phi ? fixed(walk, LLVMGetOperand(next, is_first))
                                                      : NULL;
}

/* Whether it could run before its loop without harm. */
static bool is_pure(LLVMValueRef instruction)
{
    LLVMOpcode opcode = LLVMGetInstructionOpcode(instruction);
    if (opcode == LLVMUDiv || opcode == LLVMSDiv || opcode == LLVMURem || opcode == LLVMSRem)
        return LLVMIsAConstantInt(LLVMGetOperand(instruction, 1)) &&
               LLVMConstIntGetSExtValue(LLVMGetOperand(instruction, 1)) > 0;
    return LLVMIsABinaryOperator(instruction) || LLVMIsACastInst(instruction) ||
           opcode == LLVMICmp || opcode == LLVMSelect;
}

static LLVMValueRef zero_if_operands_stay(struct walk walk, LLVMValueRef value)
{
    if (!is_pure(value) && !(walk.loop->guesses && LLVMIsALoadInst(value)))
        return NULL;
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        if (!is_number(find_stride(walk, LLVMGetOperand(value, i)), 0))
            return NULL;
    return number(walk, 0);
}

static LLVMValueRef product_stride(struct walk walk, LLVMValueRef a, LLVMValueRef b)
{
    LLVMValueRef of_a = find_stride(walk, a), of_b = of_a ? find_stride(walk, b) : NULL;
    if (is_number(of_a, 0) && is_number(of_b, 0))
        return of_a;
    return is_number(of_a, 0)   ? combine(walk, LLVMMul, of_b, fixed(walk, a))
           : is_number(of_b, 0) ? combine(walk, LLVMMul, of_a, fixed(walk, b))
                                : NULL;
}

static LLVMValueRef arithmetic_stride(struct walk walk, LLVMValueRef value)
{
    LLVMOpcode opcode = LLVMGetInstructionOpcode(value);
    LLVMValueRef a = LLVMGetOperand(value, 0), b = LLVMGetOperand(value, 1);
    if (opcode == LLVMOr ? !LLVMGetIsDisjoint(value) : !steps_evenly(walk, value))
        return zero_if_operands_stay(walk, value);
    if (opcode == LLVMMul)
        return product_stride(walk, a, b);
    if (opcode == LLVMShl && !LLVMIsAConstantInt(b))
        return zero_if_operands_stay(walk, value);
    LLVMValueRef of_a = find_stride(walk, a);
    return !of_a ? NULL
                 : combine(walk, opcode == LLVMOr ? LLVMAdd : opcode, of_a,
                           opcode == LLVMShl ? fixed(walk, b) : find_stride(walk, b));
}

static LLVMValueRef find_stride(struct walk walk, LLVMValueRef value)
{
    LLVMTypeRef type = LLVMTypeOf(value);
    if (!is_pointer(value) &&
        (LLVMGetTypeKind(type) != LLVMIntegerTypeKind || LLVMGetIntTypeWidth(type) > WIDEST))
        return NULL;
    if (!is_inside(walk.loop, value))
        return number(walk, 0);
    if (!walk.depth--)
        return NULL;
    switch (LLVMGetInstructionOpcode(value)) {
    case LLVMPHI:
        return counter_stride(walk, value);
    case LLVMGetElementPtr:
        return combine(walk, LLVMAdd, find_stride(walk, LLVMGetOperand(value, 0)),
                       sum_indexes(walk, value, find_stride));
    case LLVMAdd:
    case LLVMSub:
    case LLVMMul:
    case LLVMShl:
    case LLVMOr:
        return arithmetic_stride(walk, value);
    case LLVMTrunc:
        if (walk.is_extended && !walk.loop->guesses)
            break;
        return find_stride(walk, LLVMGetOperand(value, 0));
    case LLVMZExt:
    case LLVMSExt:
        if (LLVMIsAZExtInst(value) && !LLVMGetNNeg(value) && !walk.loop->guesses)
            break;
        walk.is_extended = true;
        return find_stride(walk, LLVMGetOperand(value, 0));
    default:
        break;
    }
    return zero_if_operands_stay(walk, value);
}

LLVMValueRef stride_of(const struct loop *loop, LLVMValueRef value)
{
    return find_stride((struct walk){loop, .depth = DEEPEST_EXPRESSION}, value);
}

LLVMValueRef first_value(const struct loop *loop, LLVMValueRef value)
{
    if (!is_inside(loop, value))
        return value;
    if (LLVMIsAPHINode(value))
        return incoming(loop, value, false);
    LLVMBuilderRef builder = loop->instrumenter->builder;
    /* The builder folds these where it can, and a count is of more use as a constant. */
    if (LLVMIsABinaryOperator(value))
        return LLVMBuildBinOp(builder, LLVMGetInstructionOpcode(value),
                              first_value(loop, LLVMGetOperand(value, 0)),
                              first_value(loop, LLVMGetOperand(value, 1)), "");
    if (LLVMIsACastInst(value))
        return LLVMBuildCast(builder, LLVMGetInstructionOpcode(value),
                             first_value(loop, LLVMGetOperand(value, 0)), LLVMTypeOf(value), "");
    LLVMValueRef copy = LLVMInstructionClone(value);
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        LLVMSetOperand(copy, i, first_value(loop, LLVMGetOperand(value, i)));
    LLVMInsertIntoBuilder(builder, copy);
    return copy;
}

enum outcome { LESS = 1, EQUAL = 2, GREATER = 4 };

static unsigned outcomes_of(LLVMIntPredicate predicate)
{
    static const uint8_t outcomes[] = {EQUAL, LESS | GREATER, GREATER, GREATER | EQUAL,
                                       LESS,  LESS | EQUAL,   GREATER, GREATER | EQUAL,
                                       LESS,  LESS | EQUAL};
    return outcomes[predicate - LLVMIntEQ];
}

static LLVMValueRef as_integer(const struct loop *loop, LLVMValueRef value)
{
    return is_pointer(value) ? widened(loop->instrumenter, value) : value;
}

/* A counter that wraps round makes more turns than this says, never fewer. */
LLVMValueRef count_turns(const struct loop *loop, LLVMValueRef branch)
{
    const struct instrumenter *self = loop->instrumenter;
    LLVMValueRef test = LLVMIsABranchInst(branch) && LLVMIsConditional(branch)
                            ? LLVMIsAICmpInst(LLVMGetCondition(branch))
                            : NULL;
    if (!test)
        return NULL;
    LLVMValueRef gain =
        combine((struct walk){.loop = loop}, LLVMSub, stride_of(loop, LLVMGetOperand(test, 0)),
                stride_of(loop, LLVMGetOperand(test, 1)));
    bool one_stays = is_number(stride_of(loop, LLVMGetOperand(test, 0)), 0) ||
                     is_number(stride_of(loop, LLVMGetOperand(test, 1)), 0);
    if (!gain || !one_stays || !LLVMIsAConstantInt(gain) || is_number(gain, 0))
        return NULL;
    int64_t step = LLVMConstIntGetSExtValue(gain);
    bool negated = LLVMGetSuccessor(branch, 0) != loop->flow->blocks.items[loop->header];
    unsigned goes_on =
        outcomes_of(LLVMGetICmpPredicate(test)) ^ (negated ? LESS | EQUAL | GREATER : 0);
    if (!(goes_on & (step > 0 ? LESS : GREATER)))
        return NULL;

    LLVMBuilderRef builder = self->builder;
    LLVMValueRef sides[] = {as_integer(loop, first_value(loop, LLVMGetOperand(test, 0))),
                            as_integer(loop, first_value(loop, LLVMGetOperand(test, 1)))};
    LLVMValueRef holds = LLVMBuildICmp(builder, LLVMGetICmpPredicate(test), sides[0], sides[1], "");
    LLVMValueRef gap = LLVMBuildIntCast2(
        builder, LLVMBuildSub(builder, sides[step > 0], sides[step < 0], ""), self->i64, false, "");
    LLVMValueRef steps =
        LLVMBuildUDiv(builder, LLVMBuildSub(builder, gap, long_word(self, !(goes_on & EQUAL)), ""),
                      long_word(self, step > 0 ? (uint64_t)step : -(uint64_t)step), "");
    LLVMValueRef counts[] = {long_word(self, 1),
                             LLVMBuildAdd(builder, steps, long_word(self, 2), "")};
    return LLVMBuildSelect(builder, holds, counts[!negated], counts[negated], "");
}
