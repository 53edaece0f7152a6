/* A loop that neither calls nor synchronises runs within one epoch, so the bytes that an access
 * steps through can be checked together, when it jumps or the loop ends; and an access that stays
 * put need be checked only once. The hooks compare addresses, so a wrong guess is only slow. */
#include "instrument/strides.h"
#include "support/components.h"

/* The cycles of one function that do not synchronise. Blocks count from its first. */
struct quiet_cycles {
    const struct flow *flow;
    struct range blocks;
    struct components components;
    id_vec *exits; /* by component */
};

static struct quiet_cycles find_quiet_cycles(struct arena *arena, const struct flow *flow,
                                             struct range blocks)
{
    id_vec *successors = ARENA_ARRAY(arena, id_vec, blocks.count);
    for (uint32_t i = 0; i < blocks.count; i++) {
        struct id_list next = successors_of(flow->program, blocks.first + i);
        if (is_quiet(flow->blocks.items[blocks.first + i]))
            for (uint32_t j = 0; j < next.count; j++)
                VEC_PUSH(arena, successors[i], next.items[j] - blocks.first);
    }
    struct quiet_cycles cycles = {flow, blocks, find_components(arena, successors, blocks.count),
                                  ARENA_ARRAY(arena, id_vec, blocks.count + 1)};
    for (uint32_t i = 0; i < blocks.count; i++)
        for (uint32_t j = 0; cycles.components.cyclic[i] && j < successors[i].count; j++)
            if (cycles.components.of[successors[i].items[j]] != cycles.components.of[i])
                ids_add(arena, &cycles.exits[cycles.components.of[i]],
                        blocks.first + successors[i].items[j]);
    return cycles;
}

static LLVMValueRef add_local(struct instrumenter *self, LLVMValueRef marker)
{
    LLVMPositionBuilderBefore(self->builder, first_instruction(LLVMGetBasicBlockParent(
                                                 LLVMGetInstructionParent(marker))));
    LLVMSetCurrentDebugLocation2(self->builder, NULL);
    LLVMValueRef local = LLVMBuildAlloca(self->builder, self->i64, "");
    LLVMBuildStore(self->builder, long_word(self, 0), local);
    return local;
}

static void go_to(struct instrumenter *self, const struct flow *flow, block_id block)
{
    LLVMPositionBuilderBefore(self->builder, first_after_phis(flow->blocks.items[block]));
}

static void check_once(struct instrumenter *self, const struct flow *flow, const id_vec *exits,
                       LLVMValueRef marker)
{
    struct check check = check_of(marker);
    LLVMValueRef last = add_local(self, marker);
    LLVMPositionBuilderBefore(self->builder, marker);
    CALL_HOOK(self, self->nothing, "racecheck.stay", last, widened(self, check.address), check.size,
              check.count, check.kind, check.site, check.depth);
    for (uint32_t i = 0; i < exits->count; i++) {
        go_to(self, flow, exits->items[i]);
        LLVMBuildStore(self->builder, long_word(self, 0), last);
    }
}

static void check_together(struct instrumenter *self, const struct flow *flow, const id_vec *exits,
                           LLVMValueRef marker, LLVMValueRef stride)
{
    struct check check = check_of(marker);
    LLVMValueRef start = add_local(self, marker), next = add_local(self, marker);
    LLVMPositionBuilderBefore(self->builder, marker);
    CALL_HOOK(self, self->nothing, "racecheck.sweep", start, next, widened(self, check.address),
              check.size, stride, check.kind, check.site, check.depth);
    for (uint32_t i = 0; i < exits->count; i++) {
        go_to(self, flow, exits->items[i]);
        CALL_HOOK(self, self->nothing, "racecheck.end_sweep", start, next, check.size, stride,
                  check.kind, check.site, check.depth);
    }
}

static void gather(struct instrumenter *self, const struct flow *flow, const id_vec *exits,
                   LLVMValueRef marker)
{
    struct check check = check_of(marker);
    struct loop loop = {self, flow, flow->cfg->blocks[block_of(flow, marker)].loop, true};
    LLVMValueRef stride =
        loop.header && is_number(check.stride, 0) ? stride_of(&loop, check.address) : NULL;
    if (!stride || !LLVMIsAConstantInt(stride))
        return;
    if (is_number(stride, 0))
        check_once(self, flow, exits, marker);
    else
        check_together(self, flow, exits, marker, stride);
    LLVMInstructionEraseFromParent(marker);
}

void gather_sweeps(struct instrumenter *self, const struct flow *flow, function_id function)
{
    struct range blocks = function_at(flow->program, function)->blocks;
    if (!blocks.count)
        return;
    struct arena *scratch = arena_new();
    struct quiet_cycles cycles = find_quiet_cycles(scratch, flow, blocks);
    for (uint32_t i = 0; i < blocks.count; i++) {
        if (!cycles.components.cyclic[i])
            continue;
        for (LLVMValueRef at = LLVMGetFirstInstruction(flow->blocks.items[blocks.first + i]), next;
             at; at = next) {
            next = LLVMGetNextInstruction(at);
            if (is_marker(at))
                gather(self, flow, &cycles.exits[cycles.components.of[i]], at);
        }
    }
    arena_free(scratch);
}
