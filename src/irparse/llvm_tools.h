/* Small conveniences over LLVM's C API. */
#ifndef IRPARSE_LLVM_TOOLS_H
#define IRPARSE_LLVM_TOOLS_H
#include <llvm-c/Core.h>
#include <llvm-c/TargetMachine.h>

#include "support/error.h"

unsigned attribute_kind(const char *name);
bool has_attribute(LLVMValueRef function, const char *name);
void add_attribute(LLVMValueRef function, const char *name, uint64_t value);
const char *symbol_name(LLVMValueRef symbol);
LLVMValueRef case_value(LLVMValueRef instruction, unsigned successor);
/* A function's instructions, across its blocks; NULL at the end. */
LLVMValueRef first_instruction(LLVMValueRef function);
LLVMValueRef next_instruction(LLVMValueRef instruction);
/* Calls a function by name, and declares it if need be. */
LLVMValueRef build_call(LLVMBuilderRef builder, const char *name, LLVMTypeRef result,
                        LLVMValueRef *arguments, unsigned count);
/* `passes` is in the notation of `opt`, and `machine` may be NULL. `path` is for messages. */
bool run_passes(LLVMModuleRef module, const char *passes, LLVMTargetMachineRef machine,
                const char *path, struct error *error);

static inline bool is_any_call(LLVMValueRef instruction)
{
    return LLVMIsACallInst(instruction) || LLVMIsAInvokeInst(instruction);
}
#endif
