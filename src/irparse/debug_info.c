/* Debug information -> places, source names and source types.
 *
 * The C API has no getters for most links between nodes, so they are read as operands. */
#include <string.h>

#include "irparse/lowering.h"

enum operand {
    SCOPE_PARENT = 1,
    SCOPE_NAME = 2,
    VARIABLE_NAME = 1,
    VARIABLE_TYPE = 3,
    TYPE_BASE = LLVM_VERSION_MAJOR >= 21 ? 5 : 3,
    TYPE_ELEMENTS = TYPE_BASE + 1,
};

enum dwarf_tag {
    TAG_ARRAY = 0x01,
    TAG_CLASS = 0x02,
    TAG_MEMBER = 0x0d,
    TAG_POINTER = 0x0f,
    TAG_REFERENCE = 0x10,
    TAG_STRUCTURE = 0x13,
    TAG_TYPEDEF = 0x16,
    TAG_UNION = 0x17,
    TAG_INHERITANCE = 0x1c,
    TAG_RVALUE_REFERENCE = 0x42,
};

static bool is_kind(LLVMMetadataRef node, unsigned kind)
{
    return node && LLVMGetMetadataKind(node) == kind;
}

static LLVMValueRef operand_value(struct lowering *lowering, LLVMMetadataRef node, unsigned index)
{
    LLVMValueRef wrapped = LLVMMetadataAsValue(lowering->context, node);
    return index < LLVMGetMDNodeNumOperands(wrapped) ? LLVMGetOperand(wrapped, index) : NULL;
}

static LLVMMetadataRef operand_node(struct lowering *lowering, LLVMMetadataRef node, unsigned index)
{
    LLVMValueRef value = operand_value(lowering, node, index);
    return value ? LLVMValueAsMetadata(value) : NULL;
}

static string_id operand_string(struct lowering *lowering, LLVMMetadataRef node, unsigned index)
{
    LLVMValueRef value = operand_value(lowering, node, index);
    unsigned size = 0;
    const char *text = value ? LLVMGetMDString(value, &size) : NULL;
    return program_intern(lowering->program, text, size);
}

/* Without template arguments, as layouts are named. */
static string_id type_name(struct lowering *lowering, LLVMMetadataRef node)
{
    size_t size;
    const char *name = LLVMDITypeGetName(node, &size);
    const char *arguments = size ? memchr(name, '<', size) : NULL;
    return program_intern(lowering->program, name, arguments ? (size_t)(arguments - name) : size);
}

static uint32_t remember(struct lowering *lowering, LLVMMetadataRef node, uint32_t id)
{
    map_put(lowering->scratch, &lowering->metadata, pointer_key(node), id);
    return id;
}

static type_id lower_source_type(struct lowering *lowering, LLVMMetadataRef node, string_id alias);

static bool is_data_member(LLVMMetadataRef node)
{
    return is_kind(node, LLVMDIDerivedTypeMetadataKind) &&
           (LLVMGetDINodeTag(node) == TAG_MEMBER || LLVMGetDINodeTag(node) == TAG_INHERITANCE) &&
           !(LLVMDITypeGetFlags(node) & LLVMDIFlagStaticMember);
}

static void lower_source_members(struct lowering *lowering, LLVMMetadataRef record, type_id id)
{
    struct program *program = lowering->program;
    LLVMValueRef elements = operand_value(lowering, record, TYPE_ELEMENTS);
    VEC(struct member) members = {0};
    for (unsigned i = 0; elements && i < LLVMGetMDNodeNumOperands(elements); i++) {
        LLVMValueRef element = LLVMGetOperand(elements, i);
        LLVMMetadataRef node = element ? LLVMValueAsMetadata(element) : NULL;
        if (!is_data_member(node))
            continue;
        struct member member = {.name = type_name(lowering, node),
                                .offset = (uint32_t)(LLVMDITypeGetOffsetInBits(node) / 8),
                                .size = (uint32_t)((LLVMDITypeGetSizeInBits(node) + 7) / 8),
                                .owner = id};
        member.type = lower_source_type(lowering, operand_node(lowering, node, TYPE_BASE), 0);
        if (LLVMGetDINodeTag(node) == TAG_INHERITANCE)
            member.size = type_at(program, member.type)->size;
        VEC_PUSH(lowering->scratch, members, member);
    }
    program->types.items[id].members = (struct range){program->members.count, members.count};
    for (uint32_t i = 0; i < members.count; i++)
        VEC_PUSH(program->arena, program->members, members.items[i]);
}

static type_id lower_source_record(struct lowering *lowering, LLVMMetadataRef node,
                                   struct type type)
{
    struct program *program = lowering->program;
    uint64_t key = pair_key(type.name, type.size);
    type_id known = type.name ? map_get(&program->source_record, key) : 0;
    if (known)
        return remember(lowering, node, known);
    type.kind = TYPE_RECORD;
    type_id id = remember(lowering, node, VEC_PUSH(program->arena, program->types, type));
    if (type.name)
        map_put(program->arena, &program->source_record, key, id);
    lower_source_members(lowering, node, id);
    return id;
}

/* The result and parameters of a function's type, or of a typedef of one; otherwise NULL. */
static LLVMMetadataRef signature_of(struct lowering *lowering, LLVMMetadataRef node)
{
    while (is_kind(node, LLVMDIDerivedTypeMetadataKind) && LLVMGetDINodeTag(node) == TAG_TYPEDEF)
        node = operand_node(lowering, node, TYPE_BASE);
    return is_kind(node, LLVMDISubroutineTypeMetadataKind) ? operand_node(lowering, node, TYPE_BASE)
                                                           : NULL;
}

/* Typedefs and qualifiers vanish; `alias` names a struct that has no name of its own. */
static type_id lower_source_type(struct lowering *lowering, LLVMMetadataRef node, string_id alias)
{
    struct program *program = lowering->program;
    bool derived = is_kind(node, LLVMDIDerivedTypeMetadataKind);
    if (!derived && !is_kind(node, LLVMDICompositeTypeMetadataKind) &&
        !is_kind(node, LLVMDIBasicTypeMetadataKind))
        return 0;
    type_id id = map_get(&lowering->metadata, pointer_key(node));
    if (id)
        return id;
    struct type type = {.name = type_name(lowering, node),
                        .size = (uint32_t)(LLVMDITypeGetSizeInBits(node) / 8)};
    unsigned tag = LLVMGetDINodeTag(node);
    if (tag == TAG_STRUCTURE || tag == TAG_CLASS || tag == TAG_UNION) {
        type.name = type.name ? type.name : alias;
        return lower_source_record(lowering, node, type);
    }
    bool is_pointer = tag == TAG_POINTER || tag == TAG_REFERENCE || tag == TAG_RVALUE_REFERENCE;
    if (derived && !is_pointer)
        return remember(lowering, node,
                        lower_source_type(lowering, operand_node(lowering, node, TYPE_BASE),
                                          tag == TAG_TYPEDEF ? type.name : alias));
    type.kind = is_pointer ? TYPE_POINTER : tag == TAG_ARRAY ? TYPE_ARRAY : TYPE_SCALAR;
    id = remember(lowering, node, VEC_PUSH(program->arena, program->types, type));
    if (type.kind != TYPE_SCALAR) {
        LLVMMetadataRef base = operand_node(lowering, node, TYPE_BASE),
                        signature = signature_of(lowering, base);
        type.element = lower_source_type(lowering, base, 0);
        type.is_function_pointer = signature != NULL;
        if (signature)
            type.first_parameter =
                lower_source_type(lowering, operand_node(lowering, signature, 1), 0);
        program->types.items[id] = type;
    }
    return id;
}

static bool is_system_header(const char *path)
{
    return strstr(path, "/include/c++/") || strstr(path, "/lib/gcc/") ||
           strstr(path, "-gnu/c++/") || starts_with(path, "/usr/include/") ||
           strstr(path, "/lib/clang/");
}

static struct place place_in_file(struct lowering *lowering, LLVMMetadataRef file)
{
    struct program *program = lowering->program;
    struct place place = {.file = lowering->input};
    if (!is_kind(file, LLVMDIFileMetadataKind))
        return place;
    unsigned size;
    const char *text = LLVMDIFileGetFilename(file, &size);
    place.file = program_intern(program, text, size);
    text = LLVMDIFileGetDirectory(file, &size);
    place.directory = program_intern(program, text, size);
    place.in_library = is_system_header(string_at(program, place.file));
    return place;
}

/* "Class::method" for a method; a lambda's call operator is just "lambda". */
static string_id subprogram_name(struct lowering *lowering, LLVMMetadataRef subprogram)
{
    struct program *program = lowering->program;
    string_id name = operand_string(lowering, subprogram, SCOPE_NAME);
    LLVMMetadataRef owner = operand_node(lowering, subprogram, SCOPE_PARENT);
    if (!is_kind(owner, LLVMDICompositeTypeMetadataKind))
        return name;
    string_id owner_name = type_name(lowering, owner);
    const char *full = owner_name
                           ? format_string(lowering->scratch, "%s::%s",
                                           string_at(program, owner_name), string_at(program, name))
                           : "lambda";
    return program_intern(program, full, strlen(full));
}

/* The file and function of a scope. */
static place_id lower_scope(struct lowering *lowering, LLVMMetadataRef scope)
{
    struct program *program = lowering->program;
    place_id id = map_get(&lowering->metadata, pointer_key(scope));
    if (id || !scope)
        return id;
    struct place place = place_in_file(lowering, LLVMDIScopeGetFile(scope));
    if (is_kind(scope, LLVMDISubprogramMetadataKind)) {
        place.function = subprogram_name(lowering, scope);
        place.line = LLVMDISubprogramGetLine(scope);
    } else {
        place_id parent = lower_scope(lowering, operand_node(lowering, scope, SCOPE_PARENT));
        place.function = place_at(program, parent)->function;
    }
    return remember(lowering, scope, VEC_PUSH(program->arena, program->places, place));
}

place_id lower_location(struct lowering *lowering, LLVMMetadataRef location)
{
    struct program *program = lowering->program;
    place_id scope = lower_scope(lowering, LLVMDILocationGetScope(location));
    struct place place = *place_at(program, scope);
    place.line = LLVMDILocationGetLine(location);
    place.column = LLVMDILocationGetColumn(location);
    LLVMMetadataRef call = LLVMDILocationGetInlinedAt(location);
    if (call) {
        place.inlined_at = map_get(&lowering->metadata, pointer_key(call));
        if (!place.inlined_at)
            place.inlined_at = remember(lowering, call, lower_location(lowering, call));
    }
    return VEC_PUSH(program->arena, program->places, place);
}

void describe_function(struct lowering *lowering, LLVMValueRef symbol, function_id id)
{
    struct program *program = lowering->program;
    struct function *function = &program->functions.items[id];
    function->place = lower_scope(lowering, LLVMGetSubprogram(symbol));
    if (!function->place) {
        struct place place = {.file = lowering->input, .function = function->source_name};
        place.in_library = starts_with(string_at(program, function->source_name), "std::");
        function->place = VEC_PUSH(program->arena, program->places, place);
    } else if (place_at(program, function->place)->function) {
        function->source_name = place_at(program, function->place)->function;
    }
}

void describe_global(struct lowering *lowering, LLVMValueRef symbol, global_id id)
{
    struct program *program = lowering->program;
    struct global *global = &program->globals.items[id];
    size_t count;
    LLVMValueMetadataEntry *entries = LLVMGlobalCopyAllMetadata(symbol, &count);
    for (unsigned i = 0; i < count; i++) {
        LLVMMetadataRef node = LLVMValueMetadataEntriesGetMetadata(entries, i);
        if (!is_kind(node, LLVMDIGlobalVariableExpressionMetadataKind))
            continue;
        LLVMMetadataRef variable = LLVMDIGlobalVariableExpressionGetVariable(node);
        string_id name = operand_string(lowering, variable, VARIABLE_NAME);
        struct place place = place_in_file(lowering, LLVMDIVariableGetFile(variable));
        place.line = LLVMDIVariableGetLine(variable);
        global->source_name = name ? name : global->source_name;
        global->place = VEC_PUSH(program->arena, program->places, place);
        global->source_type =
            lower_source_type(lowering, operand_node(lowering, variable, VARIABLE_TYPE), 0);
    }
    LLVMDisposeValueMetadataEntries(entries);
}

static void note_name(struct lowering *lowering, LLVMValueRef value, LLVMMetadataRef variable)
{
    if (value && !LLVMIsAConstant(value) && lower_type_flags(LLVMTypeOf(value)) & VALUE_POINTER)
        VEC_PUSH(lowering->scratch, lowering->names, (struct pending_name){value, variable});
}

void collect_variable_names(struct lowering *lowering, LLVMValueRef instruction)
{
#if LLVM_VERSION_MAJOR >= 22
    for (LLVMDbgRecordRef record = LLVMGetFirstDbgRecord(instruction); record;
         record = LLVMGetNextDbgRecord(record))
        if (LLVMDbgRecordGetKind(record) != LLVMDbgRecordLabel)
            note_name(lowering, LLVMDbgVariableRecordGetValue(record, 0),
                      LLVMDbgVariableRecordGetVariable(record));
#else
    if (!LLVMIsADbgVariableIntrinsic(instruction))
        return;
    LLVMValueRef wrapped = LLVMGetOperand(instruction, 0);
    if (is_kind(LLVMValueAsMetadata(wrapped), LLVMLocalAsMetadataMetadataKind))
        note_name(lowering, LLVMGetOperand(wrapped, 0),
                  LLVMValueAsMetadata(LLVMGetOperand(instruction, 1)));
#endif
}

static uint32_t lower_variable(struct lowering *lowering, LLVMMetadataRef node)
{
    uint32_t id = map_get(&lowering->metadata, pointer_key(node));
    if (id)
        return id;
    struct variable variable = {
        operand_string(lowering, node, VARIABLE_NAME),
        lower_source_type(lowering, operand_node(lowering, node, VARIABLE_TYPE), 0)};
    return remember(lowering, node,
                    VEC_PUSH(lowering->program->arena, lowering->program->variables, variable));
}

/* A value keeps its first name, unless that is a bare `void *` and a later one has a type. */
void attach_variable_names(struct lowering *lowering)
{
    struct program *program = lowering->program;
    for (uint32_t i = 0; i < lowering->names.count; i++) {
        struct pending_name name = lowering->names.items[i];
        value_id value = map_get(&lowering->values, pointer_key(name.value));
        if (!value || !is_kind(name.variable, LLVMDILocalVariableMetadataKind))
            continue;
        /* An inlined method's `this`, or a header's parameter, would rename the user's object. */
        if (value_at(program, value)->op == OP_STACK &&
            (place_in_file(lowering, LLVMDIVariableGetFile(name.variable)).in_library ||
             same_string(string_at(program, operand_string(lowering, name.variable, VARIABLE_NAME)),
                         "this")))
            continue;
        uint32_t variable = lower_variable(lowering, name.variable);
        uint32_t *slot = map_slot(program->arena, &program->variable_of, value);
        const struct type *old = type_at(program, program->variables.items[*slot].source_type);
        bool untyped = old->kind == TYPE_POINTER && !old->element;
        if (!*slot || (untyped && value_at(program, value)->op != OP_STACK))
            *slot = variable;
    }
    lowering->names.count = 0;
}
