/* A loop that neither calls nor synchronises runs within one epoch, so the neighbouring bytes that
 * an access goes through can be checked together, when it jumps or the loop ends; and an
 * access that stays put need be checked only once. */
#include "instrument/instrumenter.h"
#include "support/components.h"

enum { DEEPEST_EXPRESSION = 8, DEEPEST_STAYING = 5 };

static bool is_quiet(LLVMBasicBlockRef block)
{
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at))
        if (may_synchronise(at))
            return false;
    return true;
}

void find_quiet_loops(struct instrumenter *self, LLVMValueRef function)
{
    struct arena *scratch = arena_new();
    uint32_t count = LLVMCountBasicBlocks(function);
    LLVMBasicBlockRef *blocks = ARENA_ARRAY(scratch, LLVMBasicBlockRef, count);
    id_vec *successors = ARENA_ARRAY(scratch, id_vec, count);
    struct map index_of = {0};
    LLVMGetBasicBlocks(function, blocks);
    for (uint32_t i = 0; i < count; i++)
        map_put(scratch, &index_of, pointer_key(blocks[i]), i + 1);
    for (uint32_t i = 0; i < count; i++) {
        LLVMValueRef last = LLVMGetBasicBlockTerminator(blocks[i]);
        for (unsigned j = 0, total = is_quiet(blocks[i]) ? LLVMGetNumSuccessors(last) : 0;
             j < total; j++)
            VEC_PUSH(scratch, successors[i],
                     map_get(&index_of, pointer_key(LLVMGetSuccessor(last, j))) - 1);
    }
    struct components components = find_components(scratch, successors, count);
    struct map seen = {0};
    map_clear(self->arena, &self->loops.loop_of);
    self->loops.exits.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!components.cyclic[i])
            continue;
        uint32_t loop = components.of[i] + 1;
        map_put(self->arena, &self->loops.loop_of, pointer_key(blocks[i]), loop);
        for (uint32_t j = 0; j < successors[i].count; j++) {
            uint32_t next = successors[i].items[j];
            if (components.of[next] != components.of[i] &&
                map_add(scratch, &seen, pair_key(loop, next)))
                VEC_PUSH(self->arena, self->loops.exits, (struct loop_exit){loop, blocks[next]});
        }
    }
    arena_free(scratch);
}

static uint32_t loop_of(const struct instrumenter *self, LLVMValueRef value)
{
    return LLVMIsAInstruction(value)
               ? map_get(&self->loops.loop_of, pointer_key(LLVMGetInstructionParent(value)))
               : 0;
}

static bool is_one(LLVMValueRef value)
{
    return LLVMIsAConstantInt(value) && LLVMConstIntGetSExtValue(value) == 1;
}

/* Whether a value is likely to be one element further on at each turn. A wrong guess is only slow.
 */
static bool steps(const struct instrumenter *self, LLVMValueRef value, uint32_t loop,
                  unsigned depth)
{
    if (!depth || loop_of(self, value) != loop)
        return false;
    switch (LLVMGetInstructionOpcode(value)) {
    case LLVMPHI:
        for (unsigned i = 0; i < LLVMCountIncoming(value); i++) {
            LLVMValueRef next = LLVMGetIncomingValue(value, i);
            if (loop_of(self, next) == loop &&
                (LLVMIsAGetElementPtrInst(next) || LLVMGetInstructionOpcode(next) == LLVMAdd) &&
                LLVMGetNumOperands(next) == 2 && LLVMGetOperand(next, 0) == value &&
                is_one(LLVMGetOperand(next, 1)))
                return true;
        }
        return false;
    case LLVMAdd:
        return steps(self, LLVMGetOperand(value, 0), loop, depth - 1) ||
               steps(self, LLVMGetOperand(value, 1), loop, depth - 1);
    case LLVMSub:
    case LLVMSExt:
    case LLVMZExt:
        return steps(self, LLVMGetOperand(value, 0), loop, depth - 1);
    default:
        return false;
    }
}

static bool steps_by(const struct instrumenter *self, LLVMValueRef address, uint32_t size,
                     uint32_t loop)
{
    if (!LLVMIsAGetElementPtrInst(address))
        return steps(self, address, loop, DEEPEST_EXPRESSION);
    int last = LLVMGetNumOperands(address) - 1;
    LLVMTypeRef element = LLVMGetGEPSourceElementType(address);
    for (int i = 1; i < last; i++) {
        if (LLVMGetTypeKind(element) != LLVMArrayTypeKind)
            return false;
        element = LLVMGetElementType(element);
    }
    return LLVMABISizeOfType(LLVMGetModuleDataLayout(self->module), element) == size &&
           (steps(self, LLVMGetOperand(address, last), loop, DEEPEST_EXPRESSION) ||
            steps(self, LLVMGetOperand(address, 0), loop, DEEPEST_EXPRESSION));
}

/* Whether a value is likely to be the same at each turn. A wrong guess is only slow. */
static bool stays(const struct instrumenter *self, LLVMValueRef value, uint32_t loop,
                  unsigned depth)
{
    if (loop_of(self, value) != loop)
        return true;
    if (!depth ||
        !(LLVMIsALoadInst(value) || LLVMIsAGetElementPtrInst(value) || LLVMIsACastInst(value)))
        return false;
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        if (!stays(self, LLVMGetOperand(value, i), loop, depth - 1))
            return false;
    return true;
}

static LLVMValueRef add_local(struct instrumenter *self, LLVMValueRef function)
{
    LLVMPositionBuilderBefore(self->builder, first_instruction(function));
    LLVMValueRef local = LLVMBuildAlloca(self->builder, self->i64, "");
    LLVMBuildStore(self->builder, long_word(self, 0), local);
    return local;
}

/* False once there are no more exits of the loop from `*next` on. */
static bool go_to_exit(struct instrumenter *self, uint32_t loop, uint32_t *next)
{
    while (*next < self->loops.exits.count && self->loops.exits.items[*next].loop != loop)
        ++*next;
    if (*next == self->loops.exits.count)
        return false;
    LLVMValueRef at = LLVMGetFirstInstruction(self->loops.exits.items[(*next)++].block);
    while (LLVMIsAPHINode(at))
        at = LLVMGetNextInstruction(at);
    LLVMPositionBuilderBefore(self->builder, at);
    return true;
}

bool instrument_sweep(struct instrumenter *self, LLVMValueRef access, LLVMValueRef address,
                      uint32_t size, unsigned kind, uint32_t site)
{
    uint32_t loop = loop_of(self, access);
    if (!loop || size > sizeof(uint64_t))
        return false;
    LLVMValueRef function = LLVMGetBasicBlockParent(LLVMGetInstructionParent(access));
    if (stays(self, address, loop, DEEPEST_STAYING)) {
        LLVMValueRef last = add_local(self, function);
        LLVMPositionBuilderBefore(self->builder, access);
        CALL_HOOK(self, self->nothing, "racecheck.stay", last, widened(self, address),
                  word(self, size), word(self, kind), word(self, site), self->depth);
        for (uint32_t next = 0; go_to_exit(self, loop, &next);)
            LLVMBuildStore(self->builder, long_word(self, 0), last);
        return true;
    }
    if (!steps_by(self, address, size, loop))
        return false;
    LLVMValueRef start = add_local(self, function), end = add_local(self, function);
    LLVMPositionBuilderBefore(self->builder, access);
    CALL_HOOK(self, self->nothing, "racecheck.sweep", start, end, widened(self, address),
              word(self, size), word(self, kind), word(self, site), self->depth);
    for (uint32_t next = 0; go_to_exit(self, loop, &next);)
        CALL_HOOK(self, self->nothing, "racecheck.end_sweep", start, end, word(self, kind),
                  word(self, site), self->depth);
    return true;
}
