/* The dominators and loops of a module, which LLVM's C API does not give. They hold for as long as
 * no branch changes. */
#ifndef INSTRUMENT_FLOW_H
#define INSTRUMENT_FLOW_H
#include "cfg/cfg.h"
#include "irparse/lowering.h"

struct flow {
    struct program *program;
    const struct cfg *cfg;
    VEC(LLVMBasicBlockRef) blocks; /* by id */
    struct map id_of;              /* LLVM block -> id; none for one that cannot be reached */
};

/* For a watcher of `lower_module`. */
void add_blocks(struct flow *flow, const struct lowering *lowering, LLVMValueRef function);
/* The one block from which a loop is left, or 0. */
block_id only_exit(const struct flow *flow, block_id header);
LLVMValueRef first_after_phis(LLVMBasicBlockRef block);

/* 0 for a value that is not an instruction. */
static inline block_id block_of(const struct flow *flow, LLVMValueRef value)
{
    return LLVMIsAInstruction(value)
               ? map_get(&flow->id_of, pointer_key(LLVMGetInstructionParent(value)))
               : 0;
}

static inline bool is_header(const struct flow *flow, block_id block)
{
    return flow->cfg->blocks[block].loop == block;
}
#endif
