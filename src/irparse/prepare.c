/* Brings a module to SSA form. C++ also gets its small library functions inlined, so that a
 * lock_guard at -O0 is the same two pthread calls as at -O2. */
#include <llvm-c/Error.h>
#include <llvm-c/IRReader.h>
#include <llvm-c/Linker.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <string.h>

#include "irparse/lowering.h"
#include "support/embedded.h"

/* Past this many instructions, only the classes that synchronise are inlined. */
enum { SMALL_FUNCTION = 48 };

static unsigned attribute_kind(const char *name)
{
    return LLVMGetEnumAttributeKindForName(name, strlen(name));
}

static const char *symbol_name(LLVMValueRef symbol)
{
    size_t size;
    return LLVMGetValueName2(symbol, &size);
}

static bool is_cxx(LLVMModuleRef module)
{
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
        if (starts_with(symbol_name(at), "_Z"))
            return true;
    return false;
}

static bool is_small(LLVMValueRef function)
{
    unsigned count = 0;
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block))
        for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at))
            if (!LLVMIsADbgInfoIntrinsic(at) && ++count > SMALL_FUNCTION)
                return false;
    return true;
}

static bool should_inline(LLVMValueRef function)
{
    static const char *const synchronising[] = {"_ZNSt11unique_lock",
                                                "_ZNSt11shared_lock",
                                                "_ZNSt11scoped_lock",
                                                "_ZSt4lock",
                                                "_ZNSt8__detail11__lock_impl",
                                                "_ZNSt8__detail15__try_lock_impl",
                                                "_ZNSt18condition_variable",
                                                "_ZNSt22__shared_mutex",
                                                "_ZNSt13__atomic_base",
                                                "_ZNKSt13__atomic_base",
                                                "_ZNSt6atomic",
                                                "_ZNKSt6atomic",
                                                "_ZNSt11atomic_flag",
                                                "_ZNSt6thread",
                                                "_ZNSt7jthread",
                                                "_ZSt9call_once",
                                                "_ZSt19atomic_thread_fence"};
    const char *name = symbol_name(function);
    for (size_t i = 0; i < COUNT_OF(synchronising); i++)
        if (starts_with(name, synchronising[i]))
            return true;
    bool from_header = LLVMGetLinkage(function) == LLVMLinkOnceODRLinkage ||
                       starts_with(name, "_ZNSt") || starts_with(name, "_ZNKSt") ||
                       starts_with(name, "_ZSt") || strstr(name, "__gthread_") ||
                       strstr(name, "__glibcxx_");
    return from_header && is_small(function);
}

static void force_inline(LLVMValueRef function)
{
    LLVMContextRef context = LLVMGetTypeContext(LLVMTypeOf(function));
    LLVMRemoveEnumAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                                   attribute_kind("noinline"));
    LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                            LLVMCreateEnumAttribute(context, attribute_kind("alwaysinline"), 0));
}

/* std::lock of plain mutexes, or of their unique_locks, only ever blocks while it holds none. Its
 * body rotates through them, which hides that, so it becomes one trylock loop for each. */
static void simplify_multiple_lock(LLVMValueRef function, LLVMBuilderRef builder)
{
    const char *name = symbol_name(function);
    bool guards = starts_with(name, "_ZSt4lockISt11unique_lockISt5mutexES2_J");
    if (!guards && !starts_with(name, "_ZSt4lockISt5mutexS0_J"))
        return;
    LLVMModuleRef module = LLVMGetGlobalParent(function);
    LLVMContextRef context = LLVMGetModuleContext(module);
    LLVMTypeRef pointer = LLVMPointerTypeInContext(context, 0),
                byte = LLVMInt8TypeInContext(context);
    LLVMTypeRef type = LLVMFunctionType(LLVMInt32TypeInContext(context), &pointer, 1, false);
    LLVMValueRef try_lock = LLVMGetNamedFunction(module, "pthread_mutex_trylock");
    if (!try_lock)
        return;
    LLVMValueRef simple = LLVMAddFunction(module, "", LLVMGlobalGetValueType(function));
    LLVMSetLinkage(simple, LLVMLinkOnceODRLinkage);
    LLVMPositionBuilderAtEnd(builder, LLVMAppendBasicBlockInContext(context, simple, ""));
    LLVMSetCurrentDebugLocation2(builder, NULL);
    for (unsigned i = 0; i < LLVMCountParams(simple); i++) {
        LLVMValueRef mutex = LLVMGetParam(simple, i);
        if (guards) {
            LLVMValueRef offset = LLVMConstInt(byte, POINTER_SIZE, false);
            LLVMValueRef owns = LLVMBuildGEP2(builder, byte, mutex, &offset, 1, "");
            LLVMBuildStore(builder, LLVMConstInt(byte, 1, false), owns);
            mutex = LLVMBuildLoad2(builder, pointer, mutex, "");
        }
        LLVMBasicBlockRef again = LLVMAppendBasicBlockInContext(context, simple, ""),
                          held = LLVMAppendBasicBlockInContext(context, simple, "");
        LLVMBuildBr(builder, again);
        LLVMPositionBuilderAtEnd(builder, again);
        LLVMValueRef status = LLVMBuildCall2(builder, type, try_lock, &mutex, 1, "");
        LLVMBuildCondBr(builder, LLVMBuildIsNull(builder, status, ""), held, again);
        LLVMPositionBuilderAtEnd(builder, held);
    }
    LLVMBuildRetVoid(builder);
    LLVMReplaceAllUsesWith(function, simple);
}

/* Gives bodies to the parts of libstdc++ that live in its shared library. */
static bool link_library_bodies(LLVMModuleRef module)
{
    const struct embedded_file *file = embedded_file("libstdc++.ll");
    LLVMMemoryBufferRef buffer =
        LLVMCreateMemoryBufferWithMemoryRangeCopy(file->data, file->size, file->name);
    LLVMModuleRef bodies;
    /* Text cannot be parsed in a context that discards names. */
    LLVMContextSetDiscardValueNames(LLVMGetModuleContext(module), false);
    if (LLVMParseIRInContext(LLVMGetModuleContext(module), buffer, &bodies, NULL))
        return false;
    LLVMSetDataLayout(bodies, LLVMGetDataLayoutStr(module));
    LLVMSetTarget(bodies, LLVMGetTarget(module));
    return !LLVMLinkModules2(module, bodies);
}

/* Older compilers pass the operands of atomics through casts of temporaries, which only the
 * slower pass can promote. */
static bool has_atomic_update(LLVMModuleRef module)
{
    for (LLVMValueRef function = LLVMGetFirstFunction(module); function;
         function = LLVMGetNextFunction(function))
        for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
             block = LLVMGetNextBasicBlock(block))
            for (LLVMValueRef at = LLVMGetFirstInstruction(block); at;
                 at = LLVMGetNextInstruction(at)) {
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

static bool run_passes(LLVMModuleRef module, const char *passes, const char *path,
                       struct error *error)
{
    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    LLVMErrorRef failure = LLVMRunPasses(module, passes, NULL, options);
    LLVMDisposePassBuilderOptions(options);
    if (!failure)
        return true;
    char *cause = LLVMGetErrorMessage(failure);
    fail(error, "%s: LLVM cannot prepare it: %s", path, cause);
    LLVMDisposeErrorMessage(cause);
    return false;
}

bool prepare_module(LLVMModuleRef module, const char *path, struct error *error)
{
    bool cxx = is_cxx(module);
    if (cxx && !link_library_bodies(module))
        return fail(error, "%s: its declarations clash with the model of libstdc++", path);
    /* Passes skip `optnone` functions, which is all of them at -O0. */
    unsigned optnone = attribute_kind("optnone");
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(LLVMGetModuleContext(module));
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!LLVMGetFirstBasicBlock(at))
            continue;
        LLVMRemoveEnumAttributeAtIndex(at, LLVMAttributeFunctionIndex, optnone);
        if (cxx)
            simplify_multiple_lock(at, builder);
        if (cxx && should_inline(at))
            force_inline(at);
        pin_unset_locals(at, builder);
    }
    LLVMDisposeBuilder(builder);
    const char *passes = cxx ? "function(mem2reg),always-inline,function(sroa<preserve-cfg>,sccp)"
                         : has_atomic_update(module) ? "function(sroa<preserve-cfg>)"
                                                     : "function(mem2reg)";
    if (!run_passes(module, passes, path, error))
        return false;
#if LLVM_VERSION_MAJOR < 22
    /* These versions can read variables' names only from intrinsics. */
    LLVMSetIsNewDbgInfoFormat(module, false);
#endif
    return true;
}
