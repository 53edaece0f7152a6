/* Puts a hook at each access, atomic operation and call. */
#include "detect/record.h"
#include "detect/sync.h"
#include "instrument/checks.h"

static bool is_probed(LLVMValueRef instruction)
{
    if (is_any_call(instruction))
        return !LLVMIsAInlineAsm(LLVMGetCalledValue(instruction)) &&
               (!LLVMIsAIntrinsicInst(instruction) || LLVMIsAMemIntrinsic(instruction));
    return LLVMIsALoadInst(instruction) || LLVMIsAStoreInst(instruction) ||
           LLVMIsAFenceInst(instruction) || LLVMIsAAtomicRMWInst(instruction) ||
           LLVMIsAAtomicCmpXchgInst(instruction);
}

static void collect_function(void *context, struct lowering *lowering, LLVMValueRef function)
{
    struct instrumenter *self = context;
    uint32_t first = self->probes.count;
    add_blocks(&self->flow, lowering, function);
    if (has_attribute(function, "naked") ||
        LLVMGetLinkage(function) == LLVMAvailableExternallyLinkage)
        return;
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
        bool is_reachable = map_get(&lowering->values, pointer_key(LLVMGetInstructionParent(at)));
        if (!is_reachable || !is_probed(at))
            continue;
        LLVMMetadataRef location = LLVMInstructionGetDebugLoc(at);
        struct probe probe = {
            at, .place = location ? lower_location(lowering, location)
                                  : function_at(self->program, lowering->function)->place};
        int operands = is_any_call(at) ? (int)LLVMGetNumArgOperands(at) : LLVMGetNumOperands(at);
        for (int i = 0; i < MIN(operands, NAMED_OPERANDS); i++)
            if (is_pointer(LLVMGetOperand(at, i)))
                probe.addresses[i] = lower_operand(lowering, LLVMGetOperand(at, i));
        VEC_PUSH(self->arena, self->probes, probe);
    }
    VEC_PUSH(self->arena, self->functions,
             (struct probed_function){
                 function, lowering->function, {first, self->probes.count - first}});
}

bool collect_probes(struct instrumenter *self, const char *name, struct error *error)
{
#if LLVM_VERSION_MAJOR < 22
    LLVMSetIsNewDbgInfoFormat(self->module, false);
#endif
    return lower_module(self->program, self->module, name,
                        &(struct lowering_watcher){collect_function, self}, error);
}

static unsigned address_operand(LLVMValueRef access)
{
    return LLVMIsAStoreInst(access) != NULL;
}

static uint32_t access_size(const struct instrumenter *self, LLVMValueRef access)
{
    LLVMValueRef data =
        LLVMIsALoadInst(access) ? access : LLVMGetOperand(access, !address_operand(access));
    return (uint32_t)LLVMStoreSizeOfType(LLVMGetModuleDataLayout(self->module), LLVMTypeOf(data));
}

static unsigned order_flags(LLVMAtomicOrdering order)
{
    bool both = order >= LLVMAtomicOrderingAcquireRelease;
    return (both || order == LLVMAtomicOrderingAcquire ? ATOMIC_ACQUIRES : 0) |
           (both || order == LLVMAtomicOrderingRelease ? ATOMIC_RELEASES : 0);
}

static LLVMValueRef atomic_flags(struct instrumenter *self, LLVMValueRef access)
{
    if (LLVMIsAAtomicCmpXchgInst(access))
        return LLVMBuildSelect(
            self->builder, LLVMBuildExtractValue(self->builder, access, 1, ""),
            word(self,
                 ATOMIC_READS | ATOMIC_WRITES | order_flags(LLVMGetCmpXchgSuccessOrdering(access))),
            word(self, ATOMIC_READS |
                           (order_flags(LLVMGetCmpXchgFailureOrdering(access)) & ATOMIC_ACQUIRES)),
            "");
    unsigned possible = (LLVMIsAStoreInst(access) ? 0 : ATOMIC_READS | ATOMIC_ACQUIRES) |
                        (LLVMIsALoadInst(access) ? 0 : ATOMIC_WRITES | ATOMIC_RELEASES);
    return word(self,
                possible & (ATOMIC_READS | ATOMIC_WRITES | order_flags(LLVMGetOrdering(access))));
}

static bool is_atomic(LLVMValueRef access)
{
    return LLVMIsAAtomicCmpXchgInst(access) ||
           LLVMGetOrdering(access) != LLVMAtomicOrderingNotAtomic;
}

static bool sets_vtable(LLVMValueRef access)
{
    LLVMValueRef stored = LLVMGetOperand(access, 0);
    return LLVMIsAStoreInst(access) && LLVMIsAConstantExpr(stored) && is_pointer(stored) &&
           LLVMIsAGlobalVariable(LLVMGetOperand(stored, 0)) &&
           starts_with(symbol_name(LLVMGetOperand(stored, 0)), "_ZTV");
}

static void check_plain_access(struct instrumenter *self, LLVMValueRef access, uint32_t size,
                               unsigned kind, uint32_t site)
{
    LLVMValueRef pointer = LLVMGetOperand(access, address_operand(access));
    if (sets_vtable(access)) {
        /* A destructor stores the table that is there already, before it joins its threads. */
        LLVMValueRef old = LLVMBuildFreeze(
            self->builder, LLVMBuildLoad2(self->builder, LLVMTypeOf(pointer), pointer, ""), "");
        LLVMValueRef changes =
            LLVMBuildICmp(self->builder, LLVMIntNE, old, LLVMGetOperand(access, 0), "");
        CALL_HOOK(
            self, self->nothing, "racecheck_range", widened(self, pointer),
            LLVMBuildSelect(self->builder, changes, long_word(self, size), long_word(self, 0), ""),
            word(self, kind), word(self, site), self->depth);
    } else {
        build_check(self, MARKER, single_check(self, pointer, size, kind, site));
    }
}

void offer_step(struct instrumenter *self, struct steering_point point, LLVMValueRef address,
                LLVMValueRef size, unsigned kind)
{
    point.program = self->program;
    point.writes = kind & RECORD_WRITE;
    point.frees = kind & ACCESS_FREES;
    if (self->request->steers(self->request->context, &point))
        CALL_HOOK(self, self->nothing, "racecheck_step",
                  address ? widened(self, address) : long_word(self, 0), widened(self, size),
                  word(self, kind), word(self, point.site), self->depth);
}

static void instrument_access(struct instrumenter *self, const struct probe *probe, bool also_reads)
{
    LLVMValueRef access = probe->instruction,
                 pointer = LLVMGetOperand(access, address_operand(access));
    uint32_t size = access_size(self, access);
    if (!size || !is_pointer(pointer) ||
        ((self->request->prunes || self->request->steers) && cannot_race(self, pointer)))
        return;
    uint32_t site = operand_site(self, probe, address_operand(access), size, (struct code_site){0});
    unsigned kind =
        (LLVMIsALoadInst(access) ? 0 : RECORD_WRITE) | (also_reads ? ACCESS_ALSO_READS : 0);
    if (self->request->steers) {
        offer_step(self, (struct steering_point){.place = probe->place, site, .touches = true},
                   pointer, word(self, size), kind | (is_atomic(access) ? RECORD_ATOMIC : 0));
    } else if (is_atomic(access)) {
        LLVMValueRef address = widened(self, pointer),
                     begun =
                         CALL_HOOK(self, LLVMTypeOf(pointer), "racecheck_atomic_begin", address);
        LLVMPositionBuilderBefore(self->builder, LLVMGetNextInstruction(access));
        CALL_HOOK(self, self->nothing, "racecheck_atomic_end", begun, address, word(self, size),
                  atomic_flags(self, access), word(self, site), self->depth);
    } else {
        check_plain_access(self, access, size, kind, site);
    }
}

static bool is_free(const char *callee)
{
    return same_string(callee, "free") || same_string(callee, "realloc") ||
           starts_with(callee, "_ZdlPv") || starts_with(callee, "_ZdaPv");
}

/* The argument that a call is about: a wait on a condition takes its mutex again. */
static unsigned subject_of(const char *callee)
{
    return (starts_with(callee, "pthread_cond_") || starts_with(callee, "cnd_")) &&
           ends_with(callee, "wait");
}

static void steer_call(struct instrumenter *self, const struct probe *probe, const char *callee,
                       uint32_t site)
{
    LLVMValueRef call = probe->instruction;
    struct steering_point point = {.place = probe->place,
                                   site,
                                   callee,
                                   .has_body =
                                       !*callee || !LLVMIsDeclaration(LLVMGetCalledValue(call))};
    bool has_subject = !point.has_body && probe->addresses[0];
    point.touches = has_subject && is_free(callee);
    offer_step(self, point, has_subject ? LLVMGetOperand(call, 0) : NULL, word(self, 1),
               point.touches ? RECORD_WRITE | ACCESS_FREES : 0);
}

/* True if the call is one that the runtime's stack is told of. */
static bool instrument_call(struct instrumenter *self, const struct probe *probe)
{
    LLVMValueRef call = probe->instruction;
    const char *callee = callee_name(call);
    uint32_t site = operand_site(self, probe, subject_of(callee), 1,
                                 (struct code_site){.is_call = true, .is_free = is_free(callee)});
    if (self->request->steers)
        steer_call(self, probe, callee, site);
    if (*callee && LLVMIsDeclaration(LLVMGetCalledValue(call)))
        instrument_library_call(self, probe, callee);
    if (self->request->steers ? LLVMIsAMemIntrinsic(call) != NULL : !may_synchronise(call))
        return false;
    LLVMPositionBuilderBefore(self->builder, call);
    CALL_HOOK(self, self->nothing, "racecheck.call", word(self, site), self->depth);
    return true;
}

static bool is_forced_tail_call(LLVMValueRef instruction)
{
    return instruction && LLVMIsACallInst(instruction) &&
           LLVMGetTailCallKind(instruction) == LLVMTailCallKindMustTail;
}

static void restore_depth_at_returns(struct instrumenter *self, LLVMValueRef function)
{
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block)) {
        LLVMValueRef last = LLVMGetBasicBlockTerminator(block),
                     before = LLVMGetPreviousInstruction(last);
        if (!LLVMIsAReturnInst(last))
            continue;
        LLVMPositionBuilderBefore(self->builder, is_forced_tail_call(before) ? before : last);
        CALL_HOOK(self, self->nothing, "racecheck.return", self->depth);
    }
}

void instrument_function(struct instrumenter *self, const struct probed_function *function)
{
    if (!function->probes.count)
        return;
    const struct probe *first = self->probes.items + function->probes.first;
    /* Before any hook takes an address, which would count as its escape. */
    map_clear(self->arena, &self->private_locals);
    LLVMValueRef start = first_instruction(function->function);
    for (LLVMValueRef at = start; at; at = next_instruction(at))
        if (LLVMIsAAllocaInst(at))
            cannot_race(self, at);
    while (LLVMIsAAllocaInst(start) && LLVMIsAConstant(LLVMGetOperand(start, 0)))
        start = LLVMGetNextInstruction(start);
    LLVMSetCurrentDebugLocation2(self->builder, NULL);
    LLVMPositionBuilderBefore(self->builder, start);
    self->depth = build_call(self->builder, "racecheck.depth", self->i32, NULL, 0);

    bool calls = false, read_is_pending = false;
    for (const struct probe *probe = first, *end = first + function->probes.count; probe < end;
         probe++) {
        LLVMValueRef at = probe->instruction;
        bool also_reads = read_is_pending;
        read_is_pending =
            self->request->prunes && probe + 1 < end && is_overwritten(self, probe, probe + 1);
        LLVMPositionBuilderBefore(self->builder, at);
        LLVMSetCurrentDebugLocation2(self->builder, LLVMInstructionGetDebugLoc(at));
        if (is_any_call(at))
            calls |= instrument_call(self, probe);
        else if (!LLVMIsAFenceInst(at) && !read_is_pending)
            instrument_access(self, probe, also_reads);
        else if (LLVMIsAFenceInst(at) && !LLVMIsAtomicSingleThread(at))
            CALL_HOOK(self, self->nothing, "racecheck_fence",
                      word(self, order_flags(LLVMGetOrdering(at))));
    }
    if (calls)
        restore_depth_at_returns(self, function->function);
}

static bool is_counted(const struct flow *flow, block_id header)
{
    struct counted_loop loop;
    return is_header(flow, header) && describe_loop(flow->cfg, header, &loop) &&
           loop.test == only_exit(flow, header);
}

/* A loop that only counts ends by itself, as though no other thread had run meanwhile. */
void protect_waiting_loops(struct instrumenter *self)
{
    const struct flow *flow = &self->flow;
    for (block_id block = 1; block < flow->blocks.count; block++) {
        struct id_list before = predecessors_of(flow->cfg, block);
        if (!before.count || before.items[before.count - 1] < block || is_counted(flow, block))
            continue;
        LLVMPositionBuilderBefore(self->builder, first_after_phis(flow->blocks.items[block]));
        LLVMBuildFence(self->builder, LLVMAtomicOrderingSequentiallyConsistent, true, "");
    }
}
