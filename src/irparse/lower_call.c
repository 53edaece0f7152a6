/* Calls -> values. Intrinsics become calls to the library function that they stand for, or
 * nothing. */
#include <string.h>

#include "irparse/lowering.h"

static value_id emit_call(struct lowering *lowering, struct value call, const value_id *arguments,
                          uint32_t count)
{
    struct program *program = lowering->program;
    call.op = OP_CALL;
    call.c = program->lists.count;
    call.number = count;
    for (uint32_t i = 0; i < count; i++)
        VEC_PUSH(program->arena, program->lists, arguments[i]);
    return emit(lowering, call);
}

static value_id emit_library_call(struct lowering *lowering, const char *name,
                                  const value_id *arguments, uint32_t count)
{
    struct program *program = lowering->program;
    function_id function =
        program_declare_function(program, program_intern(program, name, strlen(name)), true);
    value_id callee = emit(
        lowering,
        (struct value){.op = OP_FUNCTION, .flags = VALUE_POINTER | VALUE_CARRIER, .c = function});
    return emit_call(lowering, (struct value){.a = callee}, arguments, count);
}

/* A struct passed by value is a copy that the callee owns. */
static value_id copy_argument(struct lowering *lowering, value_id original, LLVMTypeRef type)
{
    struct value copy = {.op = OP_STACK,
                         .flags = VALUE_POINTER | VALUE_CARRIER,
                         .c = lower_layout(lowering, type),
                         .number = lower_size(lowering, type)};
    value_id arguments[] = {emit(lowering, copy), original, 0};
    arguments[2] = emit_constant(lowering, copy.number);
    emit_library_call(lowering, "llvm.memcpy", arguments, COUNT_OF(arguments));
    return arguments[0];
}

static void lower_arguments(struct lowering *lowering, LLVMValueRef call)
{
    lowering->arguments.count = 0;
    for (unsigned i = 0, count = LLVMGetNumArgOperands(call); i < count; i++) {
        value_id argument = lower_operand(lowering, LLVMGetOperand(call, i));
        LLVMAttributeRef by_value =
            value_at(lowering->program, argument)->flags & VALUE_POINTER
                ? LLVMGetCallSiteEnumAttribute(call, i + 1, lowering->by_value_attribute)
                : NULL;
        if (by_value)
            argument = copy_argument(lowering, argument, LLVMGetTypeAttributeValue(by_value));
        VEC_PUSH(lowering->scratch, lowering->arguments, argument);
    }
}

static value_id lower_member_annotation(struct lowering *lowering, LLVMValueRef call)
{
    struct program *program = lowering->program;
    value_id address = lower_operand(lowering, LLVMGetOperand(call, 0));
    struct annotation annotation = {.text = lower_string(lowering, LLVMGetOperand(call, 1)),
                                    .member = address_member(program, address)};
    for (uint32_t i = 0; i < program->annotations.count; i++)
        if (memcmp(&program->annotations.items[i], &annotation, sizeof annotation) == 0)
            return address;
    if (annotation.member)
        VEC_PUSH(program->arena, program->annotations, annotation);
    return address;
}

/* min and max are how optimised code spells `a < b ? a : b`. */
static value_id lower_extreme(struct lowering *lowering, LLVMValueRef call, bool smallest)
{
    struct value select = {.op = OP_SELECT, .flags = lower_type_flags(LLVMTypeOf(call))};
    select.a = lower_operand(lowering, LLVMGetOperand(call, 0));
    select.b = lower_operand(lowering, LLVMGetOperand(call, 1));
    select.c = emit(lowering, (struct value){.op = OP_COMPARE,
                                             .detail = smallest ? COMPARE_LESS : COMPARE_GREATER,
                                             .flags = VALUE_BOOLEAN,
                                             .a = select.a,
                                             .b = select.b});
    return emit(lowering, select);
}

static value_id lower_intrinsic(struct lowering *lowering, LLVMValueRef call, const char *name)
{
    static const char *const modelled[] = {"llvm.memcpy",   "llvm.memmove", "llvm.memset",
                                           "llvm.va_start", "llvm.va_copy", "llvm.va_end"};
    static const char *const transparent[] = {"llvm.expect",    "llvm.threadlocal", "llvm.launder",
                                              "llvm.strip",     "llvm.ptrmask",     "llvm.ssa.copy",
                                              "llvm.annotation"};
    if (starts_with(name, "llvm.dbg.") || starts_with(name, "llvm.lifetime."))
        return 0;
    for (size_t i = 0; i < COUNT_OF(modelled); i++)
        if (starts_with(name, modelled[i])) {
            lower_arguments(lowering, call);
            return emit_library_call(lowering, modelled[i], lowering->arguments.items,
                                     lowering->arguments.count);
        }
    for (size_t i = 0; i < COUNT_OF(transparent); i++)
        if (starts_with(name, transparent[i]))
            return lower_operand(lowering, LLVMGetOperand(call, 0));
    if (starts_with(name, "llvm.ptr.annotation"))
        return lower_member_annotation(lowering, call);
    if (starts_with(name, "llvm.smin") || starts_with(name, "llvm.umin"))
        return lower_extreme(lowering, call, true);
    if (starts_with(name, "llvm.smax") || starts_with(name, "llvm.umax"))
        return lower_extreme(lowering, call, false);
    return emit(lowering, (struct value){.flags = lower_type_flags(LLVMTypeOf(call))});
}

static bool mentions(const char *text, size_t size, const char *word)
{
    return memmem(text, size, word, strlen(word)) != NULL;
}

/* An empty statement holds back only the compiler. */
static uint16_t assembly_flags(LLVMValueRef assembly)
{
    size_t size, constraints_size;
    const char *text = LLVMGetInlineAsmAsmString(assembly, &size),
               *constraints = LLVMGetInlineAsmConstraintString(assembly, &constraints_size);
    bool orders = size && mentions(constraints, constraints_size, "~{memory}") &&
                  (mentions(constraints, constraints_size, "*m") || mentions(text, size, "fence") ||
                   mentions(text, size, "lock") || mentions(text, size, "xchg"));
    return VALUE_ASSEMBLY | (orders ? VALUE_ORDERS : 0);
}

value_id lower_call(struct lowering *lowering, LLVMValueRef instruction)
{
    LLVMValueRef callee = LLVMGetCalledValue(instruction);
    if (LLVMIsAFunction(callee) && LLVMGetIntrinsicID(callee)) {
        size_t size;
        return lower_intrinsic(lowering, instruction, LLVMGetValueName2(callee, &size));
    }
    struct value call = {.b = lower_signature(LLVMGetCalledFunctionType(instruction)),
                         .flags = lower_type_flags(LLVMTypeOf(instruction))};
    call.flags |= LLVMIsAInvokeInst(instruction) ? VALUE_INVOKE : 0;
    call.flags |= LLVMIsAInlineAsm(callee) ? assembly_flags(callee) : 0;
    call.a = lower_operand(lowering, callee);
    lower_arguments(lowering, instruction);
    return emit_call(lowering, call, lowering->arguments.items, lowering->arguments.count);
}
