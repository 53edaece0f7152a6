#include "irparse/load.h"

#include <string.h>

#include "irparse/crash_guard.h"
#include "irparse/lowering.h"
#include "irparse/parse.h"
#include "support/paths.h"

enum { MARK_STRONG = 'S', MARK_WEAK = 'W', MARK_NEEDED = 'N' };

const char *llvm_version(void)
{
    return LLVM_VERSION_STRING;
}

int llvm_major_version(void)
{
    return LLVM_VERSION_MAJOR;
}

static bool add_module(struct program *program, const struct module *input, struct error *error)
{
    crash_guard_raise(input->name);
    LLVMContextRef context = quiet_context();
    LLVMModuleRef module = parse_module(context, input, error);
    bool done = module && prepare_module(module, input->name, error) &&
                lower_module(program, module, input->name, NULL, error);
    LLVMContextDispose(context);
    crash_guard_lower();
    return done;
}

static void rename_files(struct program *program, const char *root)
{
    struct map renamed = {0};
    for (place_id id = 1; id < program->places.count; id++) {
        struct place *place = &program->places.items[id];
        uint32_t *name =
            map_slot(program->arena, &renamed, pair_key(place->directory, place->file));
        if (!*name && place->file) {
            const char *path = path_within(root, absolute_path(program->arena,
                                                               string_at(program, place->directory),
                                                               string_at(program, place->file)));
            *name = program_intern(program, path, strlen(path));
        }
        place->file = *name;
        place->directory = 0;
    }
}

struct program *load_program(struct arena *arena, const module_vec *modules, const char *root,
                             struct error *error)
{
    struct program *program = program_new(arena);
    for (uint32_t i = 0; i < modules->count; i++)
        if (!add_module(program, &modules->items[i], error))
            return NULL;
    program_resolve_aliases(program);
    if (root)
        rename_files(program, root);
    return program;
}

static void list_symbol(LLVMValueRef symbol, struct text *listing)
{
    LLVMLinkage linkage = LLVMGetLinkage(symbol);
    if (linkage == LLVMInternalLinkage || linkage == LLVMPrivateLinkage ||
        starts_with(symbol_name(symbol), "llvm."))
        return;
    int mark = LLVMIsDeclaration(symbol) || linkage == LLVMAvailableExternallyLinkage ? MARK_NEEDED
               : linkage == LLVMExternalLinkage                                       ? MARK_STRONG
                                                                                      : MARK_WEAK;
    text_printf(listing, "%c%s\n", mark, symbol_name(symbol));
}

bool list_symbols(const struct module *input, struct text *listing, struct error *error)
{
    crash_guard_raise(input->name);
    LLVMContextRef context = quiet_context();
    LLVMModuleRef module = parse_module(context, input, error);
    if (module) {
        for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
            list_symbol(at, listing);
        for (LLVMValueRef at = LLVMGetFirstGlobal(module); at; at = LLVMGetNextGlobal(at))
            list_symbol(at, listing);
        for (LLVMValueRef at = LLVMGetFirstGlobalAlias(module); at; at = LLVMGetNextGlobalAlias(at))
            list_symbol(at, listing);
    }
    LLVMContextDispose(context);
    crash_guard_lower();
    return module;
}

struct symbols parse_symbols(struct arena *arena, const struct text *listing)
{
    struct symbols symbols = {0};
    string_vec lines = split_text(arena, text_string(listing), listing->bytes.count, '\n');
    for (uint32_t i = 0; i < lines.count; i++) {
        const char *line = lines.items[i];
        string_vec *list = *line == MARK_STRONG ? &symbols.strong
                           : *line == MARK_WEAK ? &symbols.weak
                                                : &symbols.needed;
        VEC_PUSH(arena, *list, line + (*line != '\0'));
    }
    return symbols;
}
