/* Links the modules, inlines, puts the hooks in, and only then optimises, so that every access of
 * the source is seen and the hooks are optimised with the code around them. */
#include <llvm-c/Linker.h>

#include "detect/shadow.h"
#include "instrument/instrumenter.h"
#include "irparse/crash_guard.h"
#include "irparse/parse.h"
#include "support/embedded.h"

static LLVMModuleRef link_inputs(LLVMContextRef context, const module_vec *modules,
                                 struct error *error)
{
    LLVMModuleRef whole = NULL;
    for (uint32_t i = 0; i < modules->count; i++) {
        crash_guard_raise(modules->items[i].name);
        LLVMModuleRef part = parse_module(context, &modules->items[i], error);
        bool linked = part && (!whole || !LLVMLinkModules2(whole, part) ||
                               fail(error,
                                    "%s: it cannot be linked with the inputs before it; do two of "
                                    "them define the same name?",
                                    modules->items[i].name));
        crash_guard_lower();
        if (!linked)
            return NULL;
        whole = whole ? whole : part;
    }
    return whole;
}

/* -O0 forbids optimising and inlining; and a function that was pure is not so with hooks in it. */
static void drop_attributes(LLVMModuleRef module)
{
    unsigned optnone = attribute_kind("optnone"), noinline = attribute_kind("noinline"),
             memory = attribute_kind("memory");
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at)) {
        if (!LLVMGetFirstBasicBlock(at))
            continue;
        if (has_attribute(at, "optnone"))
            LLVMRemoveEnumAttributeAtIndex(at, LLVMAttributeFunctionIndex, noinline);
        LLVMRemoveEnumAttributeAtIndex(at, LLVMAttributeFunctionIndex, optnone);
        LLVMRemoveEnumAttributeAtIndex(at, LLVMAttributeFunctionIndex, memory);
    }
}

static void define_constant(LLVMModuleRef module, const char *name, uint64_t number)
{
    LLVMValueRef constant = LLVMGetNamedGlobal(module, name);
    LLVMSetInitializer(constant, LLVMConstInt(LLVMGlobalGetValueType(constant), number, false));
    LLVMSetLinkage(constant, LLVMInternalLinkage);
}

static bool add_inline_hooks(struct instrumenter *self, const char *name, struct error *error)
{
    const struct embedded_file *file = embedded_file("hooks.ll");
    struct module source = {file->name, {.arena = self->arena}};
    text_append(&source.contents, file->data, file->size);
    LLVMModuleRef hooks = parse_module(LLVMGetModuleContext(self->module), &source, error);
    if (!hooks)
        return false;
    LLVMSetTarget(hooks, LLVMGetTarget(self->module));
    LLVMSetDataLayout(hooks, LLVMGetDataLayoutStr(self->module));
    define_constant(hooks, "racecheck.directory", SHADOW_DIRECTORY);
    define_constant(hooks, "racecheck.zeros", SHADOW_ZEROS);
    define_constant(hooks, "racecheck.deepest", DEEPEST_CALL);
    if (LLVMLinkModules2(self->module, hooks))
        return fail(error, "%s: it is already instrumented", name);
    for (LLVMValueRef at = LLVMGetFirstFunction(self->module); at; at = LLVMGetNextFunction(at))
        if (starts_with(symbol_name(at), "racecheck."))
            LLVMSetLinkage(at, LLVMInternalLinkage);
    return true;
}

static bool transform(struct instrumenter *self, LLVMTargetMachineRef machine, uint64_t *hash,
                      struct error *error)
{
    const char *name = self->request->modules.items[0].name;
    LLVMValueRef entry = LLVMGetNamedFunction(self->module, "main");
    if ((!entry || LLVMIsDeclaration(entry)) && !self->request->link_flags.count)
        return fail(error,
                    "%s: the program has no main, so it cannot be run; add the file that has it",
                    name);
    drop_attributes(self->module);
    /* These passes delete no access to memory that another thread could reach. A steered program
     * keeps its calls, and has too few hooks to keep a loop that waits on a plain flag alive. */
    bool steered = self->request->steers;
    if (!run_passes(
            self->module,
            steered ? "function(mem2reg)"
                    : "function(mem2reg),cgscc(inline,function(mem2reg)),function(loop-simplify)",
            machine, name, error) ||
        !collect_probes(self, name, error) || !add_inline_hooks(self, name, error))
        return false;
    for (uint32_t i = 0; i < self->functions.count; i++)
        instrument_function(self, &self->functions.items[i]);
    *hash = emit_image(self);
    return run_passes(self->module, steered ? "always-inline" : "default<O2>", machine, name,
                      error);
}

bool build_instrumented(struct arena *arena, const struct instrument_request *request,
                        uint64_t *hash, struct error *error)
{
    LLVMContextRef context = quiet_context();
    struct instrumenter self = {arena,
                                request,
                                link_inputs(context, &request->modules, error),
                                LLVMCreateBuilderInContext(context),
                                LLVMInt32TypeInContext(context),
                                LLVMInt64TypeInContext(context),
                                LLVMVoidTypeInContext(context),
                                program_new(arena),
                                .strings = {.arena = arena}};
    const char *name = request->modules.items[0].name;
    crash_guard_raise(name);
    LLVMTargetMachineRef machine =
        self.module ? machine_for(self.module, !request->steers, name, error) : NULL;
    bool done = machine && transform(&self, machine, hash, error) &&
                write_executable(arena, self.module, machine, request, error);
    crash_guard_lower();
    if (machine)
        LLVMDisposeTargetMachine(machine);
    LLVMDisposeBuilder(self.builder);
    LLVMContextDispose(context);
    return done;
}
