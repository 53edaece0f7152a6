/* What the files that turn one LLVM module into part of a program share. */
#ifndef IRPARSE_LOWERING_H
#define IRPARSE_LOWERING_H
#include <llvm-c/Core.h>
#include <llvm-c/DebugInfo.h>
#include <llvm-c/Target.h>
#include <llvm/Config/llvm-config.h>

#include "irparse/llvm_tools.h"
#include "irparse/program.h"

struct pending_phi {
    LLVMValueRef instruction;
    value_id id;
};

struct pending_name {
    LLVMValueRef value;
    LLVMMetadataRef variable;
};

struct ordered_block {
    LLVMBasicBlockRef block;
    unsigned successors_left;
};

struct lowering {
    struct program *program;
    struct arena *scratch; /* lives as long as the module */
    LLVMContextRef context;
    LLVMTargetDataRef data_layout;
    string_id input;
    struct map symbols;  /* LLVM global or function -> our id */
    struct map layouts;  /* LLVM type -> type */
    struct map metadata; /* debug node -> type, variable or place, by its kind */
    unsigned by_value_attribute;

    /* The function in hand. */
    function_id function;
    struct map values; /* LLVM value or block -> our id */
    block_id block;
    place_id place;
    VEC(struct ordered_block) block_stack, post_order;
    VEC(struct pending_phi) phis;
    VEC(struct pending_name) names;
    id_vec arguments;
};

static inline uint64_t pointer_key(const void *pointer)
{
    return (uint64_t)(uintptr_t)pointer;
}

/* prepare.c: rewrites the module into the form that the rest expects. */
bool prepare_module(LLVMModuleRef module, const char *path, struct error *error);

/* cxx_library.c */
bool is_cxx(LLVMModuleRef module);
/* False if the module's declarations clash with the model. */
bool model_cxx_library(LLVMModuleRef module);

/* lower_module.c */
/* Told of each function while `values` still maps its instructions. */
struct lowering_watcher {
    void (*on_function)(void *context, struct lowering *lowering, LLVMValueRef function);
    void *context;
};
/* `watcher` may be NULL. */
bool lower_module(struct program *program, LLVMModuleRef module, const char *path,
                  const struct lowering_watcher *watcher, struct error *error);
function_id lower_function_symbol(struct lowering *lowering, LLVMValueRef function);
global_id lower_global_symbol(struct lowering *lowering, LLVMValueRef global);
/* The text of the constant string that a value points to, or 0. */
string_id lower_string(struct lowering *lowering, LLVMValueRef pointer);

/* cxx_callables.c */
void simplify_callables(LLVMModuleRef module);

/* cxx_tasks.c */
void keep_moved_tasks(LLVMModuleRef module);
void assume_growth_succeeds(LLVMValueRef function, LLVMBuilderRef builder);
void replace_inlined_waits(LLVMModuleRef module, LLVMBuilderRef builder);

/* short_circuits.c */
void unfold_short_circuit(struct program *program, struct pending_phi pending);

/* lower_function.c */
void lower_function(struct lowering *lowering, LLVMValueRef function, function_id id);

/* lower_value.c */
value_id emit(struct lowering *lowering, struct value value);
value_id emit_constant(struct lowering *lowering, int64_t number);
value_id lower_operand(struct lowering *lowering, LLVMValueRef value);
/* Any instruction or constant expression but a phi or terminator. */
value_id lower_operation(struct lowering *lowering, LLVMValueRef value, LLVMOpcode opcode);
/* The value of an integer constant; booleans are 0 and 1, the rest is sign-extended. */
int64_t lower_integer(LLVMValueRef constant);

/* lower_call.c */
value_id lower_call(struct lowering *lowering, LLVMValueRef call);

/* lower_type.c */
type_id lower_layout(struct lowering *lowering, LLVMTypeRef type);
uint32_t lower_size(struct lowering *lowering, LLVMTypeRef type);
uint16_t lower_type_flags(LLVMTypeRef type);
/* Equal for function types that can stand in for each other. */
uint32_t lower_signature(LLVMTypeRef function_type);

/* debug_info.c */
place_id lower_location(struct lowering *lowering, LLVMMetadataRef location);
void describe_function(struct lowering *lowering, LLVMValueRef function, function_id id);
void describe_global(struct lowering *lowering, LLVMValueRef global, global_id id);
/* Notes the source variables that are declared or set at an instruction. */
void collect_variable_names(struct lowering *lowering, LLVMValueRef instruction);
void attach_variable_names(struct lowering *lowering);

/* demangle.c: "ns::f" for a C++ symbol, without parameters; other names stay as they are. */
string_id demangled(struct program *program, string_id name);

/* merged_tests.c */
void split_merged_tests(LLVMValueRef function, LLVMBuilderRef builder);
#endif
