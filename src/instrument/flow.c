#include "instrument/flow.h"

void add_blocks(struct flow *flow, const struct lowering *lowering, LLVMValueRef function)
{
    struct arena *arena = flow->program->arena;
    VEC_EXTEND(arena, flow->blocks, flow->program->blocks.count);
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block)) {
        block_id id = map_get(&lowering->values, pointer_key(block));
        if (!id)
            continue;
        flow->blocks.items[id] = block;
        map_put(arena, &flow->id_of, pointer_key(block), id);
    }
}

block_id only_exit(const struct flow *flow, block_id header)
{
    block_id found = 0;
    for (block_id at = header; at <= flow->cfg->blocks[header].loop_last; at++) {
        struct id_list next = successors_of(flow->program, at);
        for (uint32_t i = 0; i < next.count && in_loop(flow->cfg, at, header); i++) {
            if (in_loop(flow->cfg, next.items[i], header))
                continue;
            if (found)
                return 0;
            found = at;
        }
    }
    return found;
}

LLVMValueRef first_after_phis(LLVMBasicBlockRef block)
{
    LLVMValueRef at = LLVMGetFirstInstruction(block);
    while (LLVMIsAPHINode(at) || LLVMIsALandingPadInst(at))
        at = LLVMGetNextInstruction(at);
    return at;
}
