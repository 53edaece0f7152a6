#include "instrument/checks.h"

/* In a program with more checks, only those in loops are inlined, to keep compiling short. */
enum { MOST_INLINED_CHECKS = 2000 };

struct check single_check(const struct instrumenter *self, LLVMValueRef address, uint32_t size,
                          unsigned kind, uint32_t site)
{
    return (struct check){
        address,          long_word(self, size), long_word(self, 0), long_word(self, 1),
        word(self, kind), word(self, site),      self->depth};
}

void build_check(struct instrumenter *self, const char *hook, struct check check)
{
    CALL_HOOK(self, self->nothing, hook, check.address, check.size, check.stride, check.count,
              check.kind, check.site, check.depth);
}

bool is_marker(LLVMValueRef instruction)
{
    return LLVMIsACallInst(instruction) && same_string(callee_name(instruction), MARKER);
}

struct check check_of(LLVMValueRef marker)
{
    return (struct check){LLVMGetOperand(marker, 0), LLVMGetOperand(marker, 1),
                          LLVMGetOperand(marker, 2), LLVMGetOperand(marker, 3),
                          LLVMGetOperand(marker, 4), LLVMGetOperand(marker, 5),
                          LLVMGetOperand(marker, 6)};
}

static void replace_marker(struct instrumenter *self, LLVMValueRef marker, bool inlines)
{
    struct check check = check_of(marker);
    LLVMPositionBuilderBefore(self->builder, marker);
    check.address = widened(self, check.address);
    if (is_number(check.count, 1))
        CALL_HOOK(self, self->nothing, inlines ? "racecheck.access" : "racecheck_range",
                  check.address, check.size, check.kind, check.site, check.depth);
    else
        build_check(self, inlines ? "racecheck.strides" : "racecheck_strides", check);
    LLVMInstructionEraseFromParent(marker);
}

void replace_markers(struct instrumenter *self, const struct flow *flow)
{
    for (function_id id = 1; flow && id < flow->program->functions.count; id++)
        gather_sweeps(self, flow, id);
    LLVMValueRef function = LLVMGetNamedFunction(self->module, MARKER);
    VEC(LLVMValueRef) markers = {0};
    for (LLVMUseRef use = function ? LLVMGetFirstUse(function) : NULL; use;
         use = LLVMGetNextUse(use))
        VEC_PUSH(self->arena, markers, LLVMGetUser(use));
    for (uint32_t i = 0; i < markers.count; i++)
        replace_marker(self, markers.items[i],
                       markers.count < MOST_INLINED_CHECKS ||
                           (flow && flow->cfg->blocks[block_of(flow, markers.items[i])].loop));
}
