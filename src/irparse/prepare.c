/* Brings a module to SSA form. */
#include "irparse/lowering.h"

/* Older compilers pass the operands of atomics through casts of temporaries, which only the
 * slower pass can promote. */
static bool has_atomic_update(LLVMModuleRef module)
{
    for (LLVMValueRef function = LLVMGetFirstFunction(module); function;
         function = LLVMGetNextFunction(function))
        for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
            LLVMOpcode opcode = LLVMGetInstructionOpcode(at);
            if (opcode == LLVMAtomicRMW || opcode == LLVMAtomicCmpXchg ||
                (opcode == LLVMLoad && LLVMGetOrdering(at) != LLVMAtomicOrderingNotAtomic))
                return true;
        }
    return false;
}

/* A local that is never set would become a different undefined value at each use. */
static void pin_unset_locals(LLVMValueRef function, LLVMBuilderRef builder)
{
    for (LLVMValueRef local = LLVMGetFirstInstruction(LLVMGetEntryBasicBlock(function));
         LLVMIsAAllocaInst(local); local = LLVMGetNextInstruction(local)) {
        LLVMUseRef use = LLVMGetFirstUse(local);
        LLVMTypeRef type = LLVMGetAllocatedType(local);
        if (!use || LLVMGetTypeKind(type) != LLVMIntegerTypeKind)
            continue;
        while (use && LLVMIsALoadInst(LLVMGetUser(use)))
            use = LLVMGetNextUse(use);
        if (use)
            continue;
        LLVMValueRef after = local;
        while (LLVMIsAAllocaInst(after))
            after = LLVMGetNextInstruction(after);
        LLVMPositionBuilderBefore(builder, after);
        LLVMBuildStore(builder, LLVMBuildFreeze(builder, LLVMGetUndef(type), ""), local);
    }
}

bool prepare_module(LLVMModuleRef module, const char *path, struct error *error)
{
    bool cxx = is_cxx(module);
    if (cxx && !model_cxx_library(module))
        return fail(error, "%s: its declarations clash with the model of libstdc++", path);
    /* Passes skip `optnone` functions, which is all of them at -O0. */
    unsigned optnone = attribute_kind("optnone");
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(LLVMGetModuleContext(module));
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!LLVMGetFirstBasicBlock(at))
            continue;
        LLVMRemoveEnumAttributeAtIndex(at, LLVMAttributeFunctionIndex, optnone);
        pin_unset_locals(at, builder);
        split_merged_tests(at, builder);
    }
    LLVMDisposeBuilder(builder);
    const char *passes = cxx ? "function(mem2reg),always-inline,function(sroa<preserve-cfg>,sccp)"
                         : has_atomic_update(module) ? "function(sroa<preserve-cfg>)"
                                                     : "function(mem2reg)";
    if (!run_passes(module, passes, NULL, path, error))
        return false;
#if LLVM_VERSION_MAJOR < 22
    /* These versions can read variables' names only from intrinsics. */
    LLVMSetIsNewDbgInfoFormat(module, false);
#endif
    return true;
}
