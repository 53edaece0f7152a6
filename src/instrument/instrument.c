/* Links the modules, inlines, marks every access of the source, and only then optimises. The hooks
 * get their bodies last, so that LLVM works on little more than the program itself. */
#include <llvm-c/Linker.h>

#include "instrument/checks.h"
#include "irparse/crash_guard.h"
#include "irparse/parse.h"

#define COMBINE "instcombine<no-verify-fixpoint>"

/* These delete no access to memory that another thread could reach. */
static const char inlining[] = "function(mem2reg),cgscc(inline,function(mem2reg)),"
                               "function(loop-simplify)";
/* These leave equal addresses as one value, and loops whole, with their tests at their feet. */
static const char simplifying[] =
    "function(sroa,early-cse<memssa>,jump-threading,simplifycfg," COMBINE
    ",loop-mssa(licm,loop-rotate,licm),simplifycfg," COMBINE
    ",loop(indvars),early-cse<memssa>,loop-simplify)";
static const char tidying[] =
    "always-inline,globaldce,function(sroa,early-cse,simplifycfg," COMBINE ",simplifycfg)";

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

static void note_blocks(void *flow, struct lowering *lowering, LLVMValueRef function)
{
    add_blocks(flow, lowering, function);
}

static bool place_checks(struct instrumenter *self, LLVMTargetMachineRef machine, const char *name,
                         struct error *error)
{
    if (!self->request->prunes) {
        replace_markers(self, NULL);
        return true;
    }
    struct flow flow = {.program = program_new(self->arena)};
    describe_hooks(self);
    if (!run_passes(self->module, simplifying, machine, name, error) ||
        !lower_module(flow.program, self->module, name,
                      &(struct lowering_watcher){note_blocks, &flow}, error))
        return false;
    flow.cfg = cfg_build(self->arena, flow.program);
    drop_repeated_checks(&flow);
    lift_checks(self, &flow);
    replace_markers(self, &flow);
    return true;
}

static bool optimise(struct instrumenter *self, LLVMTargetMachineRef machine, const char *name,
                     struct error *error)
{
    self->flow.cfg = cfg_build(self->arena, self->program);
    protect_waiting_loops(self);
    if (!place_checks(self, machine, name, error))
        return false;
    describe_hooks(self);
    if (!run_passes(self->module, "default<O2>", machine, name, error))
        return false;
    drop_attributes(self->module);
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
    if (LLVMGetNamedGlobal(self->module, "racecheck_image"))
        return fail(error, "%s: it is already instrumented", name);
    drop_attributes(self->module);
    /* A steered program keeps its calls, and runs as it was written. */
    bool steered = self->request->steers;
    self->flow.program = self->program;
    if (!run_passes(self->module, steered ? "function(mem2reg)" : inlining, machine, name, error) ||
        !collect_probes(self, name, error))
        return false;
    for (uint32_t i = 0; i < self->functions.count; i++)
        instrument_function(self, &self->functions.items[i]);
    *hash = emit_image(self);
    return (steered || optimise(self, machine, name, error)) && define_hooks(self, name, error) &&
           run_passes(self->module, steered ? "always-inline,globaldce" : tidying, machine, name,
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
