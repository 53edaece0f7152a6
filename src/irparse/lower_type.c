/* LLVM types -> layouts. A struct with the same name and shape is one layout in all modules. */
#include <string.h>

#include "irparse/lowering.h"

uint32_t lower_size(struct lowering *lowering, LLVMTypeRef type)
{
    if (!LLVMTypeIsSized(type))
        return 0;
    unsigned long long size = LLVMABISizeOfType(lowering->data_layout, type);
    return (uint32_t)MIN(size, INT32_MAX);
}

uint16_t lower_type_flags(LLVMTypeRef type)
{
    switch (LLVMGetTypeKind(type)) {
    case LLVMPointerTypeKind:
        return VALUE_POINTER | VALUE_CARRIER;
    case LLVMIntegerTypeKind: {
        unsigned width = LLVMGetIntTypeWidth(type);
        return width == 1 ? VALUE_BOOLEAN : width >= 64 ? VALUE_CARRIER : 0;
    }
    case LLVMVectorTypeKind:
    case LLVMArrayTypeKind:
        return lower_type_flags(LLVMGetElementType(type)) & VALUE_CARRIER;
    case LLVMStructTypeKind:
        return VALUE_CARRIER;
    default:
        return 0;
    }
}

uint32_t lower_signature(LLVMTypeRef function_type)
{
    enum { MOST_PARAMETERS = 24 };
    LLVMTypeRef parameters[MOST_PARAMETERS];
    unsigned count = LLVMCountParamTypes(function_type);
    if (count > MOST_PARAMETERS)
        return MOST_PARAMETERS;
    LLVMGetParamTypes(function_type, parameters);
    uint32_t pointers = 0;
    for (unsigned i = 0; i < count; i++)
        pointers |= (uint32_t)(LLVMGetTypeKind(parameters[i]) == LLVMPointerTypeKind) << i;
    bool returns = LLVMGetTypeKind(LLVMGetReturnType(function_type)) != LLVMVoidTypeKind;
    return pointers << 6 | (uint32_t)returns << 5 | count;
}

/* "struct.queue.12" -> "queue", "class.ns::Pool<int>.base" -> "Pool". */
static string_id record_name(struct lowering *lowering, LLVMTypeRef type)
{
    const char *name = LLVMGetStructName(type);
    const char *dot = name ? strchr(name, '.') : NULL;
    if (!dot)
        return 0;
    name = dot + 1;
    int depth = 0;
    for (const char *at = name; *at; at++) {
        depth += (*at == '<') - (*at == '>');
        if (!depth && at[0] == ':' && at[1] == ':')
            name = at + 2;
    }
    return program_intern(lowering->program, name, strcspn(name, ".<"));
}

static type_id add_layout(struct lowering *lowering, struct type type, struct member *members)
{
    struct program *program = lowering->program;
    uint64_t shape =
        hash_bytes(&type, sizeof type) ^ hash_bytes(members, type.members.count * sizeof *members);
    type_id id = map_get(&program->layout_by_shape, shape);
    if (id)
        return id;
    type.members.first = program->members.count;
    id = VEC_PUSH(program->arena, program->types, type);
    for (uint32_t i = 0; i < type.members.count; i++) {
        members[i].owner = id;
        VEC_PUSH(program->arena, program->members, members[i]);
    }
    map_put(program->arena, &program->layout_by_shape, shape, id);
    return id;
}

static struct member *lower_members(struct lowering *lowering, LLVMTypeRef type, uint32_t count)
{
    struct member *members = ARENA_ARRAY(lowering->scratch, struct member, count);
    for (uint32_t i = 0; i < count; i++) {
        LLVMTypeRef element = LLVMStructGetTypeAtIndex(type, i);
        members[i].offset = (uint32_t)LLVMOffsetOfElement(lowering->data_layout, type, i);
        members[i].size = lower_size(lowering, element);
        members[i].type = lower_layout(lowering, element);
    }
    return members;
}

type_id lower_layout(struct lowering *lowering, LLVMTypeRef type)
{
    type_id id = map_get(&lowering->layouts, pointer_key(type));
    if (id)
        return id;
    struct type layout = {.size = lower_size(lowering, type)};
    struct member *members = NULL;
    LLVMTypeKind kind = LLVMGetTypeKind(type);
    if (kind == LLVMPointerTypeKind) {
        layout.kind = TYPE_POINTER;
    } else if (kind == LLVMArrayTypeKind || kind == LLVMVectorTypeKind) {
        layout.kind = TYPE_ARRAY;
        layout.element = lower_layout(lowering, LLVMGetElementType(type));
    } else if (kind == LLVMStructTypeKind && LLVMTypeIsSized(type)) {
        layout.kind = TYPE_RECORD;
        layout.name = record_name(lowering, type);
        layout.members.count = LLVMCountStructElementTypes(type);
        members = lower_members(lowering, type, layout.members.count);
    }
    id = add_layout(lowering, layout, members);
    map_put(lowering->scratch, &lowering->layouts, pointer_key(type), id);
    return id;
}
