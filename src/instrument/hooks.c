/* What LLVM knows of the hooks: while it optimises, only what they leave alone; then their code. */
#include <llvm-c/Linker.h>

#include "instrument/checks.h"
#include "irparse/parse.h"
#include "support/embedded.h"

/* The value of a `memory` attribute has two bits for each kind of memory. */
enum { READS_ARGUMENTS = 1, CHANGES_ARGUMENTS = 3, READS_OWN = 1 << 2, CHANGES_OWN = 3 << 2 };

static const struct hook {
    const char *name;
    unsigned memory;
    bool checks;
} hooks[] = {
    {MARKER, CHANGES_OWN, true},
    {"racecheck_range", CHANGES_OWN, true},
    {"racecheck_strides", CHANGES_OWN, true},
    {"racecheck_text", CHANGES_OWN | READS_ARGUMENTS, true},
    {"racecheck_compare", CHANGES_OWN | READS_ARGUMENTS, true},
    {"racecheck.access", CHANGES_OWN, true},
    {"racecheck.strides", CHANGES_OWN, true},
    {"racecheck.stay", CHANGES_OWN | CHANGES_ARGUMENTS, true},
    {"racecheck.sweep", CHANGES_OWN | CHANGES_ARGUMENTS, true},
    {"racecheck.end_sweep", CHANGES_OWN | CHANGES_ARGUMENTS, true},
    {"racecheck.depth", READS_OWN, false},
    {"racecheck.call", CHANGES_OWN, false},
    {"racecheck.return", CHANGES_OWN, false},
};

bool is_checking_hook(LLVMValueRef instruction)
{
    const char *callee = LLVMIsACallInst(instruction) ? callee_name(instruction) : "";
    for (size_t i = 0; starts_with(callee, "racecheck") && i < COUNT_OF(hooks); i++)
        if (same_string(callee, hooks[i].name))
            return hooks[i].checks;
    return false;
}

void describe_hooks(struct instrumenter *self)
{
    for (size_t i = 0; i < COUNT_OF(hooks); i++) {
        LLVMValueRef hook = LLVMGetNamedFunction(self->module, hooks[i].name);
        if (!hook)
            continue;
        add_attribute(hook, "memory", hooks[i].memory);
        add_attribute(hook, "nounwind", 0);
        add_attribute(hook, "nomerge", 0);
    }
}

static void define_constant(LLVMModuleRef module, const char *name, uint64_t number)
{
    LLVMValueRef constant = LLVMGetNamedGlobal(module, name);
    LLVMSetInitializer(constant, LLVMConstInt(LLVMGlobalGetValueType(constant), number, false));
    LLVMSetLinkage(constant, LLVMInternalLinkage);
}

bool define_hooks(struct instrumenter *self, const char *name, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(hooks); i++)
        if (LLVMGetNamedFunction(self->module, hooks[i].name))
            LLVMRemoveEnumAttributeAtIndex(LLVMGetNamedFunction(self->module, hooks[i].name),
                                           LLVMAttributeFunctionIndex, attribute_kind("memory"));
    const struct embedded_file *file = embedded_file("hooks.ll");
    struct module source = {file->name, {.arena = self->arena}};
    text_append(&source.contents, file->data, file->size);
    LLVMModuleRef bodies = parse_module(LLVMGetModuleContext(self->module), &source, error);
    if (!bodies)
        return false;
    LLVMSetTarget(bodies, LLVMGetTarget(self->module));
    LLVMSetDataLayout(bodies, LLVMGetDataLayoutStr(self->module));
    define_constant(bodies, "racecheck.deepest", DEEPEST_CALL);
    define_constant(bodies, "racecheck.lines", RECENT_LINES);
    if (LLVMLinkModules2(self->module, bodies))
        return fail(error, "%s: it is already instrumented", name);
    for (LLVMValueRef at = LLVMGetFirstFunction(self->module); at; at = LLVMGetNextFunction(at))
        if (starts_with(symbol_name(at), "racecheck.") && !LLVMIsDeclaration(at))
            LLVMSetLinkage(at, LLVMInternalLinkage);
    return true;
}
