/* The executable's description of itself: its sites, strings and symbols. */
#include "instrument/instrumenter.h"
#include "irparse/spelling.h"
#include "support/paths.h"

static uint32_t add_string(struct instrumenter *self, const char *string)
{
    if (!self->strings.bytes.count)
        text_append(&self->strings, "", 1);
    if (!*string)
        return 0;
    uint32_t *offset = map_slot(self->arena, &self->string_offsets,
                                program_intern(self->program, string, strlen(string)));
    if (!*offset) {
        *offset = self->strings.bytes.count;
        text_append(&self->strings, string, strlen(string) + 1);
    }
    return *offset;
}

static uint32_t add_file_name(struct instrumenter *self, const struct place *place)
{
    const char *file = string_at(self->program, place->file), *root = self->request->root;
    uint32_t *offset =
        map_slot(self->arena, &self->file_names, pair_key(place->directory, place->file));
    if (!*offset && *file)
        *offset = add_string(
            self, root ? path_within(root, absolute_path(self->arena,
                                                         string_at(self->program, place->directory),
                                                         file))
                       : file);
    return *offset;
}

uint32_t add_image_site(struct instrumenter *self, place_id id, const char *object,
                        struct code_site site)
{
    const struct place *place = place_at(self->program, id);
    site.file = add_file_name(self, place);
    site.directory =
        self->request->root ? 0 : add_string(self, string_at(self->program, place->directory));
    site.function = add_string(self, string_at(self->program, place->function));
    site.object = add_string(self, object);
    site.line = place->line;
    site.column = place->column;
    site.in_library = place->in_library;
    site.inlined_at = place->inlined_at ? add_image_site(self, place->inlined_at, "",
                                                         (struct code_site){.is_call = true})
                                        : 0;
    return intern(self->arena, &self->sites, &site, sizeof site);
}

uint32_t operand_site(struct instrumenter *self, const struct probe *probe, unsigned operand,
                      uint32_t size, struct code_site site)
{
    value_id address = operand < NAMED_OPERANDS ? probe->addresses[operand] : 0;
    return add_image_site(self, probe->place,
                          address ? address_name(self->arena, self->program, address, size) : "",
                          site);
}

static LLVMValueRef private_constant(struct instrumenter *self, LLVMValueRef contents)
{
    LLVMValueRef global = LLVMAddGlobal(self->module, LLVMTypeOf(contents), "");
    LLVMSetInitializer(global, contents);
    LLVMSetLinkage(global, LLVMPrivateLinkage);
    LLVMSetGlobalConstant(global, true);
    LLVMSetAlignment(global, sizeof(uint64_t));
    return global;
}

static LLVMValueRef byte_array(struct instrumenter *self, const struct text *bytes)
{
    return private_constant(self, LLVMConstStringInContext2(LLVMGetModuleContext(self->module),
                                                            text_string(bytes), bytes->bytes.count,
                                                            true));
}

static LLVMValueRef symbol_row(struct instrumenter *self, LLVMValueRef symbol, uint64_t size,
                               uint32_t site)
{
    LLVMValueRef fields[] = {symbol, long_word(self, size), long_word(self, site)};
    return LLVMConstStructInContext(LLVMGetModuleContext(self->module), fields, COUNT_OF(fields),
                                    false);
}

static bool is_address_taken(LLVMValueRef function)
{
    for (LLVMUseRef use = LLVMGetFirstUse(function); use; use = LLVMGetNextUse(use))
        if (!is_any_call(LLVMGetUser(use)) || LLVMGetCalledValue(LLVMGetUser(use)) != function)
            return true;
    return false;
}

static LLVMValueRef symbol_array(struct instrumenter *self, uint32_t *count)
{
    const struct program *program = self->program;
    VEC(LLVMValueRef) rows = {0};
    for (global_id id = 1; id < program->globals.count; id++) {
        const struct global *global = global_at(program, id);
        LLVMValueRef symbol = LLVMGetNamedGlobal(self->module, string_at(program, global->name));
        if (!symbol || !global->defined || global->constant || global->thread_local ||
            !is_pointer(symbol))
            continue;
        uint64_t size = LLVMABISizeOfType(LLVMGetModuleDataLayout(self->module),
                                          LLVMGlobalGetValueType(symbol));
        bool is_array =
            type_at(program, global->source_type ? global->source_type : global->layout)->kind ==
            TYPE_ARRAY;
        if (size)
            VEC_PUSH(self->arena, rows,
                     symbol_row(self, symbol, size,
                                add_image_site(self, global->place,
                                               string_at(program, global->source_name),
                                               (struct code_site){.is_array = is_array})));
    }
    for (uint32_t i = 0; i < self->functions.count; i++) {
        const struct probed_function *function = &self->functions.items[i];
        if (is_address_taken(function->function))
            VEC_PUSH(self->arena, rows,
                     symbol_row(self, function->function, 0,
                                add_image_site(self, function_at(program, function->id)->place, "",
                                               (struct code_site){0})));
    }
    *count = rows.count;
    return private_constant(self,
                            LLVMConstArray2(rows.count ? LLVMTypeOf(rows.items[0]) : self->i64,
                                            rows.items, rows.count));
}

uint64_t emit_image(struct instrumenter *self)
{
    uint32_t symbol_count;
    LLVMValueRef symbols = symbol_array(self, &symbol_count);
    struct text sites = {.arena = self->arena};
    for (uint32_t id = 0; id <= self->sites.entries.count; id++)
        text_append(&sites, interned_data(&self->sites, id), sizeof(struct code_site));
    add_string(self, "");
    uint64_t hash = hash_mix(hash_bytes(text_string(&sites), sites.bytes.count)) +
                    hash_bytes(text_string(&self->strings), self->strings.bytes.count);
    LLVMValueRef fields[] = {long_word(self, hash),
                             byte_array(self, &sites),
                             byte_array(self, &self->strings),
                             symbols,
                             word(self, self->sites.entries.count + 1),
                             word(self, self->strings.bytes.count),
                             word(self, symbol_count)};
    LLVMValueRef image =
        private_constant(self, LLVMConstStructInContext(LLVMGetModuleContext(self->module), fields,
                                                        COUNT_OF(fields), false));
    LLVMSetValueName2(image, "racecheck_image", strlen("racecheck_image"));
    LLVMSetLinkage(image, LLVMExternalLinkage);
    return hash;
}
