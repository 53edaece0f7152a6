/* LLVM constants and ordinary instructions -> values. */
#include "irparse/lowering.h"

value_id emit(struct lowering *lowering, struct value value)
{
    value.block = lowering->block;
    value.place = lowering->place;
    return VEC_PUSH(lowering->program->arena, lowering->program->values, value);
}

value_id emit_constant(struct lowering *lowering, int64_t number)
{
    return emit(lowering, (struct value){.op = OP_CONSTANT, .number = number});
}

int64_t lower_integer(LLVMValueRef constant)
{
    unsigned width = LLVMGetIntTypeWidth(LLVMTypeOf(constant));
    if (width > 64)
        return !LLVMIsNull(constant);
    return width == 1 ? !LLVMIsNull(constant) : LLVMConstIntGetSExtValue(constant);
}

static value_id operand(struct lowering *lowering, LLVMValueRef user, unsigned index)
{
    return lower_operand(lowering, LLVMGetOperand(user, index));
}

static value_id emit_parts(struct lowering *lowering, value_id a, value_id b, uint16_t flags)
{
    return emit(lowering, (struct value){.op = OP_PARTS, .a = a, .b = b, .flags = flags});
}

static value_id lower_constant(struct lowering *lowering, LLVMValueRef constant)
{
    struct value value = {.flags = lower_type_flags(LLVMTypeOf(constant))};
    switch (LLVMGetValueKind(constant)) {
    case LLVMConstantIntValueKind:
        if (LLVMGetTypeKind(LLVMTypeOf(constant)) == LLVMIntegerTypeKind) {
            value.op = OP_CONSTANT;
            value.number = lower_integer(constant);
        }
        break;
    case LLVMConstantPointerNullValueKind:
    case LLVMConstantAggregateZeroValueKind:
        value.op = OP_CONSTANT;
        break;
    case LLVMUndefValueValueKind:
    case LLVMPoisonValueValueKind:
        value.op = OP_UNDEFINED;
        break;
    case LLVMFunctionValueKind:
        value.op = OP_FUNCTION;
        value.c = lower_function_symbol(lowering, constant);
        break;
    case LLVMGlobalVariableValueKind:
        value.op = OP_GLOBAL;
        value.c = lower_global_symbol(lowering, constant);
        break;
    case LLVMGlobalAliasValueKind:
        return lower_operand(lowering, LLVMAliasGetAliasee(constant));
    case LLVMConstantExprValueKind:
        return lower_operation(lowering, constant, LLVMGetConstOpcode(constant));
    case LLVMConstantStructValueKind:
    case LLVMConstantArrayValueKind:
    case LLVMConstantVectorValueKind: {
        value_id whole = emit(lowering, value);
        for (int i = 0; i < LLVMGetNumOperands(constant); i++)
            whole = emit_parts(lowering, whole, operand(lowering, constant, i), value.flags);
        return whole;
    }
    default:
        break;
    }
    return emit(lowering, value);
}

value_id lower_operand(struct lowering *lowering, LLVMValueRef value)
{
    value_id id = map_get(&lowering->values, pointer_key(value));
    if (!id) {
        id = lower_constant(lowering, value);
        /* Each use of an undefined value is a value of its own. */
        if (value_at(lowering->program, id)->op != OP_UNDEFINED)
            map_put(lowering->scratch, &lowering->values, pointer_key(value), id);
    }
    return id;
}

static bool is_only_dereferenced(LLVMValueRef pointer)
{
    for (LLVMUseRef use = LLVMGetFirstUse(pointer); use; use = LLVMGetNextUse(use)) {
        LLVMValueRef user = LLVMGetUser(use);
        if (!LLVMIsALoadInst(user) &&
            !(LLVMIsAStoreInst(user) && LLVMGetOperand(user, 0) != pointer) &&
            !(LLVMIsAGetElementPtrInst(user) && is_only_dereferenced(user)))
            return false;
    }
    return true;
}

/* `base + index * scale`, in an array of `extent` bytes if that is not 0. */
static struct value element_address(const struct program *program, value_id base, value_id index,
                                    uint32_t scale, uint32_t extent)
{
    const struct value *position = value_at(program, index);
    struct value address = {.a = base, .flags = VALUE_POINTER | VALUE_CARRIER};
    if (position->op == OP_CONSTANT && position->number == (int32_t)position->number) {
        address.op = OP_OFFSET;
        address.number = position->number * scale;
        bool inside = address.number >= 0 && address.number < extent;
        address.c = inside ? extent - (uint32_t)address.number : 0;
    } else {
        address.op = OP_INDEX;
        address.b = index;
        address.c = extent;
        address.number = MAX(scale, 1);
        address.flags |= is_negation(program, position) ? VALUE_BACKWARD : 0;
    }
    return address;
}

/* `((long)(int)number + addend) * scale` */
struct widened_index {
    LLVMValueRef raised; /* `number << 32` */
    int64_t addend;
    uint32_t scale;
};

static bool is_with_constant(LLVMValueRef source, LLVMOpcode opcode)
{
    return LLVMIsAInstruction(source) && LLVMGetInstructionOpcode(source) == opcode &&
           LLVMIsAConstantInt(LLVMGetOperand(source, 1));
}

/* The optimiser spells that as a shift up by 32, an addition, and a shift down by 32 or less. */
static bool read_widened_index(LLVMValueRef source, struct widened_index *index)
{
    enum { HALF = 32, LARGEST_SCALE_BITS = 12 };
    if (!is_with_constant(source, LLVMAShr) || LLVMGetIntTypeWidth(LLVMTypeOf(source)) != 2 * HALF)
        return false;
    int64_t down = lower_integer(LLVMGetOperand(source, 1)), addend = 0;
    LLVMValueRef raised = LLVMGetOperand(source, 0);
    if (is_with_constant(raised, LLVMAdd)) {
        addend = lower_integer(LLVMGetOperand(raised, 1));
        raised = LLVMGetOperand(raised, 0);
    }
    if (down > HALF || down < HALF - LARGEST_SCALE_BITS || (uint32_t)addend ||
        !is_with_constant(raised, LLVMShl) || lower_integer(LLVMGetOperand(raised, 1)) != HALF)
        return false;
    *index = (struct widened_index){raised, addend / (INT64_C(1) << HALF), 1U << (HALF - down)};
    return true;
}

static value_id emit_with_constant(struct lowering *lowering, enum binary operation, value_id left,
                                   int64_t right)
{
    value_id constant = emit_constant(lowering, right);
    return emit(lowering,
                (struct value){.op = OP_BINARY, .detail = operation, .a = left, .b = constant});
}

/* Like other casts, the widening is dropped. */
static value_id lower_unscaled(struct lowering *lowering, struct widened_index index)
{
    value_id number = operand(lowering, index.raised, 0);
    return index.addend ? emit_with_constant(lowering, BINARY_ADD, number, index.addend) : number;
}

/* The first index of a GEP, which is pointer arithmetic. */
static value_id lower_pointer_step(struct lowering *lowering, LLVMValueRef gep, LLVMTypeRef type)
{
    enum { LONGEST_TEXT_STEP = 3 };
    value_id base = operand(lowering, gep, 0), index = operand(lowering, gep, 1);
    if (is_zero(value_at(lowering->program, index)))
        return base;
    uint32_t scale = lower_size(lowering, type);
    struct widened_index widened;
    if (scale == 1 && read_widened_index(LLVMGetOperand(gep, 1), &widened) && widened.scale > 1) {
        index = lower_unscaled(lowering, widened);
        scale = widened.scale;
    }
    struct value address = element_address(lowering->program, base, index, scale, 0);
    /* A longer step in bytes is how container_of, and optimised code, spell a member. */
    bool is_member = scale == 1 && llabs(address.number) > LONGEST_TEXT_STEP;
    if (address.op == OP_OFFSET && !is_member && LLVMIsAInstruction(gep) &&
        !is_only_dereferenced(gep))
        address.flags |= VALUE_STEP;
    return emit(lowering, address);
}

static value_id lower_gep(struct lowering *lowering, LLVMValueRef gep)
{
    struct program *program = lowering->program;
    int count = LLVMGetNumOperands(gep);
    if (count < 2)
        return operand(lowering, gep, 0);
    LLVMTypeRef type = LLVMGetGEPSourceElementType(gep);
    value_id address = lower_pointer_step(lowering, gep, type);
    for (int i = 2; i < count; i++) {
        value_id index = operand(lowering, gep, i);
        type_id layout_id = lower_layout(lowering, type);
        struct type layout = *type_at(program, layout_id);
        if (layout.kind == TYPE_RECORD) {
            unsigned position = (unsigned)value_at(program, index)->number;
            member_id member = layout.members.first + position;
            address = emit(lowering, (struct value){.op = OP_FIELD,
                                                    .flags = VALUE_POINTER | VALUE_CARRIER,
                                                    .a = address,
                                                    .c = member,
                                                    .number = member_at(program, member)->offset});
            type = LLVMStructGetTypeAtIndex(type, position);
        } else {
            uint32_t scale = type_at(program, layout.element)->size;
            /* An array of one element is the old spelling of a flexible one. */
            uint32_t extent = layout.size > scale ? layout.size : 0;
            address = emit(lowering, element_address(program, address, index, scale, extent));
            type = LLVMGetElementType(type);
        }
    }
    return address;
}

static enum binary binary_of(LLVMOpcode opcode)
{
    switch (opcode) {
    case LLVMAdd:
        return BINARY_ADD;
    case LLVMSub:
        return BINARY_SUBTRACT;
    case LLVMMul:
        return BINARY_MULTIPLY;
    case LLVMUDiv:
    case LLVMSDiv:
        return BINARY_DIVIDE;
    case LLVMURem:
    case LLVMSRem:
        return BINARY_REMAINDER;
    case LLVMAnd:
        return BINARY_AND;
    case LLVMOr:
        return BINARY_OR;
    case LLVMXor:
        return BINARY_XOR;
    case LLVMLShr:
    case LLVMAShr:
        return BINARY_SHIFT_RIGHT;
    default:
        return BINARY_OTHER;
    }
}

static void swap_operands(struct value *value)
{
    value_id a = value->a;
    value->a = value->b;
    value->b = a;
}

/* Brings `x - 1`, `1 + x`, `x << 2` and `!x` to one spelling each. */
static void normalise_binary(struct lowering *lowering, struct value *value, LLVMOpcode opcode)
{
    enum binary kind = value->detail = binary_of(opcode);
    bool commutes = kind == BINARY_ADD || kind == BINARY_MULTIPLY || kind == BINARY_AND ||
                    kind == BINARY_OR || kind == BINARY_XOR;
    if (commutes && value_at(lowering->program, value->a)->op == OP_CONSTANT)
        swap_operands(value);
    struct value right = *value_at(lowering->program, value->b);
    if (right.op != OP_CONSTANT)
        return;
    if (kind == BINARY_SUBTRACT && right.number != INT64_MIN) {
        value->detail = BINARY_ADD;
        value->b = emit_constant(lowering, -right.number);
    } else if (opcode == LLVMShl && right.number >= 0 && right.number < 31) {
        value->detail = BINARY_MULTIPLY;
        value->b = emit_constant(lowering, INT64_C(1) << right.number);
    } else if (kind == BINARY_XOR && right.number == 1 && value->flags & VALUE_BOOLEAN) {
        value->op = OP_COMPARE;
        value->detail = COMPARE_EQUAL;
        value->b = emit_constant(lowering, 0);
    }
}

static uint8_t comparison_of(LLVMIntPredicate predicate)
{
    static const uint8_t outcomes[] = {
        [LLVMIntEQ] = COMPARE_EQUAL,
        [LLVMIntNE] = COMPARE_UNEQUAL,
        [LLVMIntUGT] = COMPARE_UNSIGNED | COMPARE_GREATER,
        [LLVMIntUGE] = COMPARE_UNSIGNED | COMPARE_GREATER | COMPARE_EQUAL,
        [LLVMIntULT] = COMPARE_UNSIGNED | COMPARE_LESS,
        [LLVMIntULE] = COMPARE_UNSIGNED | COMPARE_LESS | COMPARE_EQUAL,
        [LLVMIntSGT] = COMPARE_GREATER,
        [LLVMIntSGE] = COMPARE_GREATER | COMPARE_EQUAL,
        [LLVMIntSLT] = COMPARE_LESS,
        [LLVMIntSLE] = COMPARE_LESS | COMPARE_EQUAL,
    };
    return outcomes[predicate];
}

static uint16_t ordering_flags(LLVMAtomicOrdering ordering)
{
    switch (ordering) {
    case LLVMAtomicOrderingNotAtomic:
        return 0;
    case LLVMAtomicOrderingUnordered:
    case LLVMAtomicOrderingMonotonic:
        return VALUE_ATOMIC;
    case LLVMAtomicOrderingAcquire:
        return VALUE_ATOMIC | VALUE_ACQUIRE;
    case LLVMAtomicOrderingRelease:
        return VALUE_ATOMIC | VALUE_RELEASE;
    default:
        return VALUE_ATOMIC | VALUE_ACQUIRE | VALUE_RELEASE;
    }
}

static enum binary update_of(LLVMAtomicRMWBinOp operation)
{
    static const enum binary kinds[] = {
        [LLVMAtomicRMWBinOpXchg] = BINARY_REPLACE, [LLVMAtomicRMWBinOpAdd] = BINARY_ADD,
        [LLVMAtomicRMWBinOpSub] = BINARY_SUBTRACT, [LLVMAtomicRMWBinOpAnd] = BINARY_AND,
        [LLVMAtomicRMWBinOpOr] = BINARY_OR,        [LLVMAtomicRMWBinOpXor] = BINARY_XOR,
    };
    return operation < COUNT_OF(kinds) ? kinds[operation] : BINARY_OTHER;
}

static value_id lower_access(struct lowering *lowering, LLVMValueRef instruction, LLVMOpcode opcode)
{
    bool is_swap = opcode == LLVMAtomicCmpXchg;
    unsigned stored = opcode == LLVMStore ? 0 : is_swap ? 2 : 1;
    LLVMValueRef data = opcode == LLVMLoad ? instruction : LLVMGetOperand(instruction, stored);
    struct value access = {
        .op = opcode == LLVMLoad    ? OP_LOAD
              : opcode == LLVMStore ? OP_STORE
              : is_swap             ? OP_SWAP_IF
                                    : OP_UPDATE,
        .number = lower_size(lowering, LLVMTypeOf(data)),
        .flags = lower_type_flags(LLVMTypeOf(data)),
    };
    access.a = operand(lowering, instruction, opcode == LLVMStore);
    access.b = opcode == LLVMLoad ? 0 : lower_operand(lowering, data);
    access.c = is_swap ? operand(lowering, instruction, 1) : 0;
    access.flags |= LLVMGetVolatile(instruction) ? VALUE_VOLATILE : 0;
    access.flags |= ordering_flags(is_swap ? LLVMGetCmpXchgSuccessOrdering(instruction)
                                           : LLVMGetOrdering(instruction));
    if (access.op == OP_UPDATE)
        access.detail = update_of(LLVMGetAtomicRMWBinOp(instruction));
    return emit(lowering, access);
}

static value_id lower_stack(struct lowering *lowering, LLVMValueRef instruction)
{
    type_id layout = lower_layout(lowering, LLVMGetAllocatedType(instruction));
    LLVMValueRef count = LLVMGetOperand(instruction, 0);
    bool single = LLVMIsAConstantInt(count) && lower_integer(count) == 1;
    return emit(lowering,
                (struct value){.op = OP_STACK,
                               .flags = VALUE_POINTER | VALUE_CARRIER,
                               .c = single ? layout : 0,
                               .number = single ? type_at(lowering->program, layout)->size : 0});
}

static value_id lower_extract(struct lowering *lowering, LLVMValueRef instruction, uint16_t flags)
{
    value_id whole = operand(lowering, instruction, 0);
    if (value_at(lowering->program, whole)->op != OP_SWAP_IF)
        return emit_parts(lowering, whole, 0, flags);
    if (LLVMGetIndices(instruction)[0] == 0)
        return whole;
    return emit(lowering, (struct value){.op = OP_SWAPPED, .a = whole, .flags = flags});
}

static value_id lower_two_operands(struct lowering *lowering, LLVMValueRef source,
                                   LLVMOpcode opcode, uint16_t flags)
{
    struct value value = {.op = opcode == LLVMICmp ? OP_COMPARE : OP_BINARY, .flags = flags};
    value.a = operand(lowering, source, 0);
    value.b = operand(lowering, source, 1);
    if (opcode != LLVMICmp) {
        normalise_binary(lowering, &value, opcode);
        /* `(uintptr_t)p + n` is address arithmetic. */
        if (value.op == OP_BINARY && value.detail == BINARY_ADD &&
            value_at(lowering->program, value.a)->flags & VALUE_POINTER)
            value = element_address(lowering->program, value.a, value.b, 1, 0);
        return emit(lowering, value);
    }
    value.detail = comparison_of(LLVMGetICmpPredicate(source));
    if (value_at(lowering->program, value.a)->op == OP_CONSTANT) {
        swap_operands(&value);
        unsigned sides = value.detail & COMPARE_UNEQUAL;
        value.detail ^= sides && sides != COMPARE_UNEQUAL ? COMPARE_UNEQUAL : 0;
    }
    return emit(lowering, value);
}

/* The optimiser widens an `int` index that it knows is not negative with a mask. */
static bool is_masked_index(LLVMValueRef source)
{
    if (!is_with_constant(source, LLVMAnd))
        return false;
    int64_t mask = lower_integer(LLVMGetOperand(source, 1));
    bool widens = mask == INT32_MAX || mask == UINT32_MAX;
    for (LLVMUseRef use = LLVMGetFirstUse(source); widens && use; use = LLVMGetNextUse(use))
        widens = LLVMIsAGetElementPtrInst(LLVMGetUser(use));
    return widens;
}

/* Constants are kept sign-extended, so a narrow value that is zero-extended and then compared
 * with a large constant must not pass for itself. Such a comparison has no known outcome. */
static bool compares_widened_value(LLVMValueRef comparison)
{
    LLVMValueRef left = LLVMGetOperand(comparison, 0), right = LLVMGetOperand(comparison, 1);
    if (!LLVMIsAZExtInst(left) || !LLVMIsAConstantInt(right))
        return false;
    unsigned width = LLVMGetIntTypeWidth(LLVMTypeOf(LLVMGetOperand(left, 0)));
    bool equality = LLVMGetICmpPredicate(comparison) <= LLVMIntNE;
    return width > 1 && width < 64 && equality && lower_integer(right) >> (width - 1) != 0;
}

value_id lower_operation(struct lowering *lowering, LLVMValueRef source, LLVMOpcode opcode)
{
    uint16_t flags = lower_type_flags(LLVMTypeOf(source));
    struct widened_index widened;
    switch (opcode) {
    case LLVMAlloca:
        return lower_stack(lowering, source);
    case LLVMGetElementPtr:
        return lower_gep(lowering, source);
    case LLVMLoad:
    case LLVMStore:
    case LLVMAtomicRMW:
    case LLVMAtomicCmpXchg:
        return lower_access(lowering, source, opcode);
    case LLVMFence:
        return emit(lowering, (struct value){.op = OP_FENCE,
                                             .flags = ordering_flags(LLVMGetOrdering(source))});
    case LLVMCall:
        return lower_call(lowering, source);
    case LLVMTrunc:
    case LLVMZExt:
    case LLVMSExt:
    case LLVMPtrToInt:
    case LLVMIntToPtr:
    case LLVMBitCast:
    case LLVMAddrSpaceCast:
    case LLVMFreeze:
        return operand(lowering, source, 0);
    case LLVMSelect: {
        struct value select = {.op = OP_SELECT, .flags = flags};
        select.c = operand(lowering, source, 0);
        select.a = operand(lowering, source, 1);
        select.b = operand(lowering, source, 2);
        return emit(lowering, select);
    }
    case LLVMExtractValue:
    case LLVMExtractElement:
        return lower_extract(lowering, source, flags);
    case LLVMInsertValue:
    case LLVMInsertElement:
    case LLVMShuffleVector: {
        value_id whole = operand(lowering, source, 0);
        return emit_parts(lowering, whole, operand(lowering, source, 1), flags);
    }
    case LLVMICmp:
        if (compares_widened_value(source))
            break;
        return lower_two_operands(lowering, source, opcode, flags);
    default:
        if (is_masked_index(source))
            return operand(lowering, source, 0);
        if (read_widened_index(source, &widened)) {
            value_id index = lower_unscaled(lowering, widened);
            return widened.scale > 1
                       ? emit_with_constant(lowering, BINARY_MULTIPLY, index, widened.scale)
                       : index;
        }
        if (opcode == LLVMShl || binary_of(opcode) != BINARY_OTHER)
            return lower_two_operands(lowering, source, opcode, flags);
    }
    return emit(lowering, (struct value){.op = OP_UNKNOWN, .flags = flags});
}
