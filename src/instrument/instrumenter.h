/* What the parts of the instrumenter share. */
#ifndef INSTRUMENT_INSTRUMENTER_H
#define INSTRUMENT_INSTRUMENTER_H
#include "instrument/flow.h"
#include "instrument/instrument.h"
#include "irparse/llvm_tools.h"
#include "runtime/interface.h"
#include "support/intern.h"

enum { NAMED_OPERANDS = 3 };

/* An instruction that touches memory or calls, as it was before any hook went in. */
struct probe {
    LLVMValueRef instruction;
    place_id place;
    value_id addresses[NAMED_OPERANDS]; /* by operand, for those that are pointers */
};

struct probed_function {
    LLVMValueRef function;
    function_id id;
    struct range probes;
};

struct instrumenter {
    struct arena *arena;
    const struct instrument_request *request;
    LLVMModuleRef module;
    LLVMBuilderRef builder;
    LLVMTypeRef i32, i64, nothing;
    struct program *program;
    struct flow flow; /* of `program` */
    VEC(struct probe) probes;
    VEC(struct probed_function) functions;

    struct intern_table sites; /* of struct code_site */
    struct text strings;
    struct map string_offsets, file_names;

    /* The function in hand. */
    LLVMValueRef depth;
    struct map private_locals;
};

static inline LLVMValueRef word(const struct instrumenter *self, uint32_t number)
{
    return LLVMConstInt(self->i32, number, false);
}

static inline LLVMValueRef long_word(const struct instrumenter *self, uint64_t number)
{
    return LLVMConstInt(self->i64, number, false);
}

/* A pointer or a signed integer, as 64 bits. */
static inline LLVMValueRef widened(const struct instrumenter *self, LLVMValueRef value)
{
    return LLVMGetTypeKind(LLVMTypeOf(value)) == LLVMPointerTypeKind
               ? LLVMBuildPtrToInt(self->builder, value, self->i64, "")
               : LLVMBuildIntCast2(self->builder, value, self->i64, true, "");
}

static inline bool is_pointer(LLVMValueRef value)
{
    return LLVMGetTypeKind(LLVMTypeOf(value)) == LLVMPointerTypeKind &&
           !LLVMGetPointerAddressSpace(LLVMTypeOf(value));
}

/* "" for a call through a pointer. */
static inline const char *callee_name(LLVMValueRef call)
{
    return LLVMIsAFunction(LLVMGetCalledValue(call)) ? symbol_name(LLVMGetCalledValue(call)) : "";
}

#define CALL_HOOK(self, result, name, ...)                                                         \
    build_call((self)->builder, (name), (result), (LLVMValueRef[]){__VA_ARGS__},                   \
               COUNT_OF(((LLVMValueRef[]){__VA_ARGS__})))

/* site_table.c */
/* `site` has only its flags set. */
uint32_t add_image_site(struct instrumenter *self, place_id place, const char *object,
                        struct code_site site);
/* The site of a probe, named after what one of its operands points to. */
uint32_t operand_site(struct instrumenter *self, const struct probe *probe, unsigned operand,
                      uint32_t size, struct code_site site);
/* Defines racecheck_image, and gives its hash. */
uint64_t emit_image(struct instrumenter *self);

/* probes.c */
bool collect_probes(struct instrumenter *self, const char *name, struct error *error);
void instrument_function(struct instrumenter *self, const struct probed_function *function);
/* Keeps LLVM from taking the loads out of any loop that may be waiting on a plain flag. */
void protect_waiting_loops(struct instrumenter *self);

/* Calls racecheck_step, if the request accepts the point. `address` may be NULL. */
void offer_step(struct instrumenter *self, struct steering_point point, LLVMValueRef address,
                LLVMValueRef size, unsigned kind);

/* library_calls.c: checks the memory that a function of libc, or an intrinsic, reads and writes. */
void instrument_library_call(struct instrumenter *self, const struct probe *probe,
                             const char *callee);

/* pruning.c */
/* Whether the memory is constant, or a local whose address stays in its function. */
bool cannot_race(struct instrumenter *self, LLVMValueRef address);
/* Whether the next probe writes what this one reads, on the same line. */
bool is_overwritten(const struct instrumenter *self, const struct probe *load,
                    const struct probe *next);
bool may_synchronise(LLVMValueRef instruction);
bool is_quiet(LLVMBasicBlockRef block);

/* hooks.c */
/* Whether it calls a marker, or a hook that only checks plain accesses. */
bool is_checking_hook(LLVMValueRef instruction);
/* Tells LLVM which of the hooks that are declared leave the program's memory alone. */
void describe_hooks(struct instrumenter *self);
/* Takes that back, and gives bodies to those that are to be inlined. */
bool define_hooks(struct instrumenter *self, const char *name, struct error *error);

/* executable.c */
/* NULL if the module is for another kind of machine. */
LLVMTargetMachineRef machine_for(LLVMModuleRef module, bool optimises, const char *name,
                                 struct error *error);
bool write_executable(struct arena *arena, LLVMModuleRef module, LLVMTargetMachineRef machine,
                      const struct instrument_request *request, struct error *error);
#endif
