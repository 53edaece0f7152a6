/* One function body -> blocks in reverse post-order. */
#include "irparse/lowering.h"

static void enter_block(struct lowering *lowering, LLVMBasicBlockRef block)
{
    if (map_add(lowering->scratch, &lowering->values, pointer_key(block)))
        VEC_PUSH(lowering->scratch, lowering->block_stack,
                 (struct ordered_block){block,
                                        LLVMGetNumSuccessors(LLVMGetBasicBlockTerminator(block))});
}

/* Later successors are explored first, which keeps the blocks close to source order. */
static void number_blocks(struct lowering *lowering, LLVMValueRef function)
{
    lowering->post_order.count = 0;
    enter_block(lowering, LLVMGetEntryBasicBlock(function));
    while (lowering->block_stack.count) {
        struct ordered_block *top = &lowering->block_stack.items[lowering->block_stack.count - 1];
        if (top->successors_left) {
            LLVMValueRef terminator = LLVMGetBasicBlockTerminator(top->block);
            enter_block(lowering, LLVMGetSuccessor(terminator, --top->successors_left));
        } else {
            VEC_PUSH(lowering->scratch, lowering->post_order, VEC_POP(lowering->block_stack));
        }
    }
    struct program *program = lowering->program;
    for (uint32_t i = lowering->post_order.count; i-- > 0;) {
        block_id id = VEC_PUSH(program->arena, program->blocks,
                               (struct block){.function = lowering->function});
        map_put(lowering->scratch, &lowering->values,
                pointer_key(lowering->post_order.items[i].block), id);
    }
}

static struct value lower_switch(struct lowering *lowering, LLVMValueRef instruction)
{
    struct program *program = lowering->program;
    struct value value = {.op = OP_SWITCH,
                          .a = lower_operand(lowering, LLVMGetOperand(instruction, 0)),
                          .c = program->lists.count};
    for (unsigned i = 1; i < LLVMGetNumSuccessors(instruction); i++) {
        value_id constant = lower_operand(lowering, case_value(instruction, i));
        VEC_PUSH(program->arena, program->lists, constant);
    }
    return value;
}

static void define(struct lowering *lowering, LLVMValueRef source, value_id id)
{
    if (id && LLVMGetTypeKind(LLVMTypeOf(source)) != LLVMVoidTypeKind)
        map_put(lowering->scratch, &lowering->values, pointer_key(source), id);
}

static struct value lower_terminator(struct lowering *lowering, LLVMValueRef instruction)
{
    switch (LLVMGetInstructionOpcode(instruction)) {
    case LLVMRet:
        if (!LLVMGetNumOperands(instruction))
            return (struct value){.op = OP_RETURN};
        return (struct value){.op = OP_RETURN,
                              .a = lower_operand(lowering, LLVMGetOperand(instruction, 0))};
    case LLVMBr:
        if (!LLVMIsConditional(instruction))
            return (struct value){.op = OP_JUMP};
        return (struct value){.op = OP_BRANCH,
                              .a = lower_operand(lowering, LLVMGetCondition(instruction))};
    case LLVMSwitch:
        return lower_switch(lowering, instruction);
    case LLVMInvoke:
        define(lowering, instruction, lower_call(lowering, instruction));
        return (struct value){.op = OP_JUMP, .flags = VALUE_INVOKE};
    case LLVMResume:
        return (struct value){.op = OP_RESUME};
    default:
        return (struct value){.op = LLVMGetNumSuccessors(instruction) ? OP_JUMP : OP_STOP};
    }
}

static void close_block(struct lowering *lowering, LLVMValueRef terminator)
{
    struct program *program = lowering->program;
    value_id last = emit(lowering, lower_terminator(lowering, terminator));
    struct block *block = &program->blocks.items[lowering->block];
    block->last = last;
    block->successors = (struct range){program->lists.count, LLVMGetNumSuccessors(terminator)};
    for (unsigned i = 0; i < block->successors.count; i++)
        VEC_PUSH(program->arena, program->lists,
                 map_get(&lowering->values, pointer_key(LLVMGetSuccessor(terminator, i))));
}

/* Only what can appear in a report needs a place; the rest keeps the one before it. */
static bool needs_place(LLVMOpcode opcode)
{
    return opcode <= LLVMUnreachable || opcode == LLVMLoad || opcode == LLVMStore ||
           opcode == LLVMCall || (opcode >= LLVMFence && opcode <= LLVMResume);
}

static void lower_block(struct lowering *lowering, LLVMBasicBlockRef block)
{
    struct program *program = lowering->program;
    program->blocks.items[lowering->block].first = program->values.count;
    LLVMValueRef terminator = LLVMGetBasicBlockTerminator(block);
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at)) {
        LLVMOpcode opcode = LLVMGetInstructionOpcode(at);
        LLVMMetadataRef location = needs_place(opcode) ? LLVMInstructionGetDebugLoc(at) : NULL;
        if (location && LLVMDILocationGetLine(location))
            lowering->place = lower_location(lowering, location);
        collect_variable_names(lowering, at);
        if (at == terminator) {
            close_block(lowering, at);
        } else if (opcode == LLVMPHI) {
            struct value phi = {.op = OP_PHI, .flags = lower_type_flags(LLVMTypeOf(at))};
            value_id id = emit(lowering, phi);
            define(lowering, at, id);
            VEC_PUSH(lowering->scratch, lowering->phis, (struct pending_phi){at, id});
        } else {
            define(lowering, at, lower_operation(lowering, at, opcode));
        }
    }
}

/* In `p = phi(start, p + 4)` the offset is a step, however it was spelled. */
static void mark_steps(struct program *program, value_id phi, value_id incoming)
{
    if (address_root(program, incoming) != phi)
        return;
    for (; incoming != phi; incoming = value_at(program, incoming)->a)
        if (value_at(program, incoming)->op == OP_OFFSET && value_at(program, incoming)->number)
            program->values.items[incoming].flags |= VALUE_STEP;
}

static void complete_phi(struct lowering *lowering, struct pending_phi phi)
{
    struct program *program = lowering->program;
    uint32_t first = program->lists.count;
    lowering->block = value_at(program, phi.id)->block;
    for (unsigned i = 0, count = LLVMCountIncoming(phi.instruction); i < count; i++) {
        block_id from =
            map_get(&lowering->values, pointer_key(LLVMGetIncomingBlock(phi.instruction, i)));
        if (!from)
            continue;
        value_id incoming = lower_operand(lowering, LLVMGetIncomingValue(phi.instruction, i));
        VEC_PUSH(program->arena, program->lists, from);
        VEC_PUSH(program->arena, program->lists, incoming);
        mark_steps(program, phi.id, incoming);
    }
    program->values.items[phi.id].c = first;
    program->values.items[phi.id].number = (program->lists.count - first) / 2;
}

void lower_function(struct lowering *lowering, LLVMValueRef function, function_id id)
{
    struct program *program = lowering->program;
    value_id first_value = program->values.count;
    block_id first_block = program->blocks.count;
    map_clear(lowering->scratch, &lowering->values);
    lowering->phis.count = 0;
    lowering->function = id;
    lowering->block = first_block;
    lowering->place = function_at(program, id)->place;
    number_blocks(lowering, function);

    uint32_t parameter_count = 0;
    for (LLVMValueRef at = LLVMGetFirstParam(function); at; at = LLVMGetNextParam(at))
        define(lowering, at,
               emit(lowering, (struct value){.op = OP_PARAMETER,
                                             .flags = lower_type_flags(LLVMTypeOf(at)),
                                             .c = parameter_count++}));
    for (uint32_t i = lowering->post_order.count; i-- > 0; lowering->block++)
        lower_block(lowering, lowering->post_order.items[i].block);
    for (uint32_t i = 0; i < lowering->phis.count; i++)
        complete_phi(lowering, lowering->phis.items[i]);
    for (uint32_t i = 0; i < lowering->phis.count; i++)
        unfold_short_circuit(program, lowering->phis.items[i]);
    attach_variable_names(lowering);

    struct function *lowered = &program->functions.items[id];
    lowered->values = (struct range){first_value, program->values.count - first_value};
    lowered->blocks = (struct range){first_block, program->blocks.count - first_block};
    lowered->parameter_count = parameter_count;
}
