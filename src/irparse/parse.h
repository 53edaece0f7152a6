/* Bytes -> an LLVM module, or a message that says what is wrong with them. */
#ifndef IRPARSE_PARSE_H
#define IRPARSE_PARSE_H
#include <llvm-c/Core.h>

#include "irparse/load.h"

LLVMContextRef quiet_context(void);
/* Verified; NULL on failure. To be called under a crash guard. */
LLVMModuleRef parse_module(LLVMContextRef context, const struct module *input, struct error *error);
#endif
