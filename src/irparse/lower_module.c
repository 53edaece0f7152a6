/* Symbols and global data of one module. Modules are linked here, by name, which is much
 * cheaper than linking their IR and lets each be dropped before the next is read. */
#include <string.h>

#include "irparse/lowering.h"

static string_id name_of(struct lowering *lowering, LLVMValueRef symbol)
{
    size_t size;
    const char *name = LLVMGetValueName2(symbol, &size);
    /* A leading \1 only tells LLVM not to decorate the name. */
    size_t marker = size && name[0] == 1;
    return program_intern(lowering->program, name + marker, size - marker);
}

static bool is_exported(LLVMValueRef symbol)
{
    LLVMLinkage linkage = LLVMGetLinkage(symbol);
    return linkage != LLVMInternalLinkage && linkage != LLVMPrivateLinkage;
}

function_id lower_function_symbol(struct lowering *lowering, LLVMValueRef symbol)
{
    uint32_t *known = map_slot(lowering->scratch, &lowering->symbols, pointer_key(symbol));
    if (*known)
        return *known;
    struct program *program = lowering->program;
    *known = program_declare_function(program, name_of(lowering, symbol), is_exported(symbol));
    struct function *function = &program->functions.items[*known];
    if (!function->blocks.count) {
        LLVMTypeRef type = LLVMGlobalGetValueType(symbol);
        function->signature = lower_signature(type);
        function->variadic = LLVMIsFunctionVarArg(type);
        function->parameter_count = LLVMCountParamTypes(type);
        function->no_return = has_attribute(symbol, "noreturn");
        function->source_name = demangled(program, function->name);
    }
    return *known;
}

global_id lower_global_symbol(struct lowering *lowering, LLVMValueRef symbol)
{
    uint32_t *known = map_slot(lowering->scratch, &lowering->symbols, pointer_key(symbol));
    if (*known)
        return *known;
    struct program *program = lowering->program;
    *known = program_declare_global(program, name_of(lowering, symbol), is_exported(symbol));
    struct global *global = &program->globals.items[*known];
    if (!global->defined) {
        global->layout = lower_layout(lowering, LLVMGlobalGetValueType(symbol));
        global->constant = LLVMIsGlobalConstant(symbol);
        global->thread_local = LLVMIsThreadLocal(symbol);
        global->source_name = demangled(program, global->name);
    }
    return *known;
}

/* Strips casts, aliases and offsets from a constant address, adding the offsets up. */
static LLVMValueRef constant_base(struct lowering *lowering, LLVMValueRef constant, int64_t *offset)
{
    while (LLVMIsAConstantExpr(constant) || LLVMIsAGlobalAlias(constant)) {
        bool is_gep =
            LLVMIsAConstantExpr(constant) && LLVMGetConstOpcode(constant) == LLVMGetElementPtr;
        LLVMTypeRef type = is_gep ? LLVMGetGEPSourceElementType(constant) : NULL;
        for (int i = 1; type && i < LLVMGetNumOperands(constant); i++) {
            LLVMValueRef operand = LLVMGetOperand(constant, i);
            int32_t index = LLVMIsAConstantInt(operand) ? (int32_t)lower_integer(operand) : 0;
            if (i > 1 && LLVMGetTypeKind(type) == LLVMStructTypeKind) {
                *offset += (int64_t)LLVMOffsetOfElement(lowering->data_layout, type, index);
                type = LLVMStructGetTypeAtIndex(type, index);
            } else {
                type = i > 1 ? LLVMGetElementType(type) : type;
                *offset += (int64_t)index * lower_size(lowering, type);
            }
        }
        constant = LLVMGetOperand(constant, 0);
    }
    return constant;
}

static string_id string_contents(struct lowering *lowering, LLVMValueRef data)
{
    if (!data || !LLVMIsAConstantDataArray(data) || !LLVMIsConstantString(data))
        return 0;
    size_t size;
    const char *text = LLVMGetAsString(data, &size);
    return program_intern(lowering->program, text, strnlen(text, size));
}

string_id lower_string(struct lowering *lowering, LLVMValueRef pointer)
{
    int64_t offset = 0;
    LLVMValueRef global = LLVMIsAGlobalVariable(constant_base(lowering, pointer, &offset));
    return global ? string_contents(lowering, LLVMGetInitializer(global)) : 0;
}

static struct initial lower_scalar(struct lowering *lowering, LLVMValueRef constant)
{
    struct initial initial = {0};
    constant = constant_base(lowering, constant, &initial.number);
    if (LLVMIsAFunction(constant))
        initial.function = lower_function_symbol(lowering, constant);
    else if (LLVMIsAGlobalVariable(constant))
        initial.global = lower_global_symbol(lowering, constant);
    else if (LLVMIsAConstantInt(constant) &&
             LLVMGetTypeKind(LLVMTypeOf(constant)) == LLVMIntegerTypeKind)
        initial.number = lower_integer(constant);
    return initial;
}

/* A few shorts, as the first values of a set of semaphores are. */
static bool is_short_table(LLVMValueRef constant)
{
    enum { LONGEST = 32, SHORT_BITS = 16 };
    LLVMTypeRef type = LLVMTypeOf(constant);
    return LLVMIsAConstantDataArray(constant) && LLVMGetArrayLength(type) <= LONGEST &&
           LLVMGetElementType(type) == LLVMIntTypeInContext(LLVMGetTypeContext(type), SHORT_BITS);
}

/* False if some of the data is not listed. */
static bool lower_initial(struct lowering *lowering, LLVMValueRef constant, int64_t offset)
{
    if (LLVMIsNull(constant) || LLVMIsUndef(constant))
        return true;
    bool is_struct = LLVMIsAConstantStruct(constant);
    if (!is_struct && !LLVMIsAConstantArray(constant) && !is_short_table(constant)) {
        struct initial initial = lower_scalar(lowering, constant);
        initial.offset = offset;
        bool understood = initial.number || initial.function || initial.global;
        if (understood)
            VEC_PUSH(lowering->program->arena, lowering->program->initials, initial);
        return understood;
    }
    bool listed = true;
    LLVMTypeRef type = LLVMTypeOf(constant);
    int count = is_struct ? LLVMGetNumOperands(constant) : (int)LLVMGetArrayLength(type);
    for (int i = 0; i < count; i++) {
        int64_t position = is_struct ? (int64_t)LLVMOffsetOfElement(lowering->data_layout, type, i)
                                     : (int64_t)i * lower_size(lowering, LLVMGetElementType(type));
        listed &= lower_initial(lowering, LLVMGetAggregateElement(constant, i), offset + position);
    }
    return listed;
}

/* llvm.global_ctors and llvm.global.annotations are arrays of structs. */
static void lower_special_global(struct lowering *lowering, const char *name, LLVMValueRef table)
{
    struct program *program = lowering->program;
    for (int i = 0; LLVMIsAConstantArray(table) && i < LLVMGetNumOperands(table); i++) {
        LLVMValueRef row = LLVMGetOperand(table, i);
        if (!LLVMIsAConstantStruct(row) || LLVMGetNumOperands(row) < 2)
            continue;
        id_vec *list = same_string(name, "llvm.global_ctors")   ? &program->constructors
                       : same_string(name, "llvm.global_dtors") ? &program->destructors
                                                                : NULL;
        if (list) {
            function_id function = lower_scalar(lowering, LLVMGetOperand(row, 1)).function;
            if (function)
                ids_add(program->arena, list, function);
        } else if (same_string(name, "llvm.global.annotations")) {
            struct initial subject = lower_scalar(lowering, LLVMGetOperand(row, 0));
            struct annotation annotation = {.text = lower_string(lowering, LLVMGetOperand(row, 1)),
                                            .global = subject.global,
                                            .function = subject.function};
            VEC_PUSH(program->arena, program->annotations, annotation);
        }
    }
}

static void define_global(struct lowering *lowering, LLVMValueRef symbol, LLVMValueRef data)
{
    struct program *program = lowering->program;
    size_t size;
    const char *name = LLVMGetValueName2(symbol, &size);
    if (starts_with(name, "llvm.")) {
        lower_special_global(lowering, name, data);
        return;
    }
    global_id id = lower_global_symbol(lowering, symbol);
    if (global_at(program, id)->defined && LLVMIsNull(data))
        return;
    uint32_t first = program->initials.count;
    bool listed = lower_initial(lowering, data, 0);
    struct global *global = &program->globals.items[id];
    global->defined = true;
    global->bulk_data = !listed;
    global->initials = (struct range){first, program->initials.count - first};
    global->text = global->constant ? string_contents(lowering, data) : 0;
    if (!global->text)
        describe_global(lowering, symbol, id);
}

static bool define_function(struct lowering *lowering, LLVMValueRef symbol, struct error *error)
{
    struct program *program = lowering->program;
    function_id id = lower_function_symbol(lowering, symbol);
    struct function *function = &program->functions.items[id];
    bool weak = is_exported(symbol) && LLVMGetLinkage(symbol) != LLVMExternalLinkage;
    if (function->blocks.count && weak)
        return true;
    if (function->blocks.count && !function->weak)
        return fail(error,
                    "%s: duplicate definition of '%s', which %s also defines; the inputs must "
                    "form one program, so analyse each program in a run of its own",
                    string_at(program, lowering->input), string_at(program, function->source_name),
                    string_at(program, function->input));
    function->weak = weak;
    function->hidden = LLVMGetVisibility(symbol) == LLVMHiddenVisibility;
    function->input = lowering->input;
    describe_function(lowering, symbol, id);
    lower_function(lowering, symbol, id);
    return true;
}

static void define_alias(struct lowering *lowering, LLVMValueRef alias)
{
    function_id target = lower_scalar(lowering, alias).function;
    if (!target || !is_exported(alias))
        return;
    function_id id = program_declare_function(lowering->program, name_of(lowering, alias), true);
    lowering->program->functions.items[id].alias_of = target;
}

bool lower_module(struct program *program, LLVMModuleRef module, const char *path,
                  const struct lowering_watcher *watcher, struct error *error)
{
    struct lowering lowering = {
        .program = program,
        .scratch = arena_new(),
        .context = LLVMGetModuleContext(module),
        .data_layout = LLVMGetModuleDataLayout(module),
        .input = program_intern(program, path, strlen(path)),
        .by_value_attribute = attribute_kind("byval"),
    };
    if (!LLVMGetNamedMetadataNumOperands(module, "llvm.dbg.cu") &&
        !program->input_without_debug_info)
        program->input_without_debug_info = lowering.input;
    for (LLVMValueRef at = LLVMGetFirstGlobal(module); at; at = LLVMGetNextGlobal(at))
        if (LLVMGetInitializer(at))
            define_global(&lowering, at, LLVMGetInitializer(at));
    for (LLVMValueRef at = LLVMGetFirstGlobalAlias(module); at; at = LLVMGetNextGlobalAlias(at))
        define_alias(&lowering, at);
    bool done = true;
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at && done; at = LLVMGetNextFunction(at))
        if (LLVMGetFirstBasicBlock(at)) {
            done = define_function(&lowering, at, error);
            if (done && watcher)
                watcher->on_function(watcher->context, &lowering, at);
        }
    arena_free(lowering.scratch);
    return done;
}
