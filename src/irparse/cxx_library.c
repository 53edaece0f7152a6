/* Makes libstdc++ plain to the analysis. Its small functions are inlined, so that a lock_guard at
 * -O0 is the same two pthread calls as at -O2, and its intricate ones are replaced. */
#include <llvm-c/IRReader.h>
#include <llvm-c/Linker.h>
#include <stdio.h>
#include <string.h>

#include "irparse/lowering.h"
#include "support/embedded.h"

#define MODEL_PREFIX "racecheck."

/* Past this many instructions, only the classes that synchronise are inlined. */
enum { SMALL_FUNCTION = 48 };

bool is_cxx(LLVMModuleRef module)
{
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
        if (starts_with(symbol_name(at), "_Z"))
            return true;
    return false;
}

static bool is_small(LLVMValueRef function)
{
    unsigned count = 0;
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at))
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
                                                "_ZSt5async",
                                                "_ZNSt6future",
                                                "_ZNSt14__basic_future",
                                                "_ZNKSt14__basic_future",
                                                MODEL_PREFIX,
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
    LLVMRemoveEnumAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                                   attribute_kind("noinline"));
    add_attribute(function, "alwaysinline", 0);
}

/* A predicate's tests then stand in the loop of the wait, as they do in C, with no edge for
 * exceptions between them and the branch. */
static void inline_predicates(LLVMValueRef function)
{
    if (!starts_with(symbol_name(function), "_ZNSt18condition_variable"))
        return;
    for (LLVMValueRef at = first_instruction(function); at; at = next_instruction(at)) {
        LLVMValueRef callee = is_any_call(at) ? LLVMIsAFunction(LLVMGetCalledValue(at)) : NULL;
        if (callee && LLVMGetFirstBasicBlock(callee) && ends_with(symbol_name(callee), "clEv") &&
            is_small(callee)) {
            force_inline(callee);
            add_attribute(callee, "nounwind", 0);
        }
    }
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
    if (!LLVMGetNamedFunction(module, "pthread_mutex_trylock"))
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
        LLVMValueRef status = build_call(builder, "pthread_mutex_trylock",
                                         LLVMInt32TypeInContext(context), &mutex, 1);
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

static bool asks_for_deferred_task(LLVMValueRef function)
{
    enum { POLICY = 1, LAUNCH_DEFERRED = 2 };
    if (!starts_with(symbol_name(function), "_ZSt5async") ||
        !strstr(symbol_name(function), "St6launch"))
        return false;
    for (LLVMUseRef use = LLVMGetFirstUse(function); use; use = LLVMGetNextUse(use)) {
        LLVMValueRef call = LLVMGetUser(use);
        if (LLVMIsAInstruction(call) && LLVMGetNumOperands(call) > POLICY &&
            LLVMIsAConstantInt(LLVMGetOperand(call, POLICY)) &&
            LLVMConstIntGetZExtValue(LLVMGetOperand(call, POLICY)) == LAUNCH_DEFERRED)
            return true;
    }
    return false;
}

/* Header code, and the function in libstdc++.ll that stands in for it. */
struct replacement {
    const char *prefix, *suffix, *model;
};

static const struct replacement of_tasks[] = {
    {"_ZNSt13__future_base13_State_baseV213_M_set_result", "", "set_result"},
    {"_ZNSt13__future_base13_State_baseV24waitEv", "", "wait_for_state"},
    {"_ZNSt13__future_base13_State_baseV28wait_for", "", "poll_state"},
    {"_ZNSt13__future_base13_State_baseV210wait_until", "", "poll_state"},
    {"_ZSt19__relocate_object_aISt6future", "", "move_two_words"},
    {"_ZSt19__relocate_object_aISt7jthread", "", "move_two_words"},
    {"_ZNSt13__future_base21_Async_state_commonV217_M_complete_asyncEv", "", "join_task"},
    {"_ZNSt14__basic_future", "ED2Ev", "drop_future"},
    {"_ZNSt14__basic_future", "6_ResetD2Ev", "keep"},
    {"_ZNSt13__future_base7_Result", "10_M_destroyEv", "keep"},
    {"_ZNSt23_Sp_counted_ptr_inplaceINSt13__future_base", "10_M_disposeEv", "keep"},
    {"_ZNSt23_Sp_counted_ptr_inplaceINSt13__future_base", "10_M_destroyEv", "keep"},
    {"_ZNSt10shared_ptrINSt13__future_base", "ED2Ev", "keep"},
    {"_ZNSt12__shared_ptrINSt13__future_base", "ED2Ev", "keep"},
    {"_ZNSt7promise", "ED2Ev", "keep"},
    {"_ZNSt13__future_base15_Deferred_state", "17_M_complete_asyncEv", "never"},
};

/* An optimiser inlines some of these and not others, and then all are left as they are. */
static const struct replacement of_unoptimised_code[] = {
    {"_ZNSt18counting_semaphore", "EC2El", "make_semaphore"},
    {"_ZNSt18counting_semaphore", "7acquireEv", "acquire"},
    {"_ZNSt18counting_semaphore", "11try_acquireEv", "try_acquire"},
    {"_ZNSt18counting_semaphore", "7releaseEl", "release"},
    {"_ZNSt7barrierISt18__empty_completionE", "C2ElS0_", "make_barrier"},
    {"_ZNSt7barrierISt18__empty_completionE", "15arrive_and_waitEv", "arrive_and_wait"},
    {"_ZNSt7barrierISt18__empty_completionE", "D2Ev", "keep"},
    {"_ZSt21__atomic_wait_addressIiZNKSt5latch4waitEv", "", "wait_for_latch"},
    {"_ZSt23__atomic_wait_address_vIiZNKSt13__atomic_base", "", "wait_for_int"},
    {"_ZSt23__atomic_wait_address_vIjZNKSt13__atomic_base", "", "wait_for_int"},
    {"_ZSt23__atomic_wait_address_vIbZNKSt", "", "wait_for_bool"},
};

/* What an optimiser leaves out of line. Their counts are not seen, so the order is only probable.
 */
static const struct replacement of_optimised_code[] = {
    {"_ZSt26__atomic_wait_address_bareIZNSt18__atomic_semaphore10_M_acquireEv", "",
     "wait_for_unit"},
    {"_ZNSt14__tree_barrierISt18__empty_completionE", "6arriveEl", "arrive"},
};

static const char *model_in(const struct replacement *replacements, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (starts_with(name, replacements[i].prefix) && ends_with(name, replacements[i].suffix))
            return replacements[i].model;
    return NULL;
}

static const char *replacement_for(LLVMValueRef function, bool defers_tasks)
{
    const char *name = symbol_name(function), *model = model_in(of_tasks, COUNT_OF(of_tasks), name);
    if (!model)
        model = has_attribute(function, "optnone")
                    ? model_in(of_unoptimised_code, COUNT_OF(of_unoptimised_code), name)
                    : model_in(of_optimised_code, COUNT_OF(of_optimised_code), name);
    return defers_tasks && same_string(model, "never") ? NULL : model;
}

/* Unless it is told to, std::async defers a task only when it cannot start a thread. */
static void replace_header_code(LLVMModuleRef module)
{
    bool defers_tasks = false;
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
        defers_tasks |= asks_for_deferred_task(at);
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        const char *model = replacement_for(at, defers_tasks);
        if (!model)
            continue;
        char name[64];
        snprintf(name, sizeof name, MODEL_PREFIX "%s", model);
        LLVMValueRef known = LLVMGetNamedFunction(module, name);
        LLVMReplaceAllUsesWith(
            at, known ? known : LLVMAddFunction(module, name, LLVMGlobalGetValueType(at)));
    }
}

bool model_cxx_library(LLVMModuleRef module)
{
    simplify_callables(module);
    keep_moved_tasks(module);
    replace_header_code(module);
    if (!link_library_bodies(module))
        return false;
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(LLVMGetModuleContext(module));
    replace_inlined_waits(module, builder);
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!LLVMGetFirstBasicBlock(at))
            continue;
        simplify_multiple_lock(at, builder);
        assume_growth_succeeds(at, builder);
        inline_predicates(at);
        if (should_inline(at))
            force_inline(at);
    }
    LLVMDisposeBuilder(builder);
    return true;
}
