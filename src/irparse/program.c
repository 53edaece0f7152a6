#include "irparse/program.h"

#include <string.h>

struct program *program_new(struct arena *arena)
{
    struct program *program = ARENA_NEW(arena, struct program);
    program->arena = arena;
    VEC_EXTEND(arena, program->values, 1);
    VEC_EXTEND(arena, program->blocks, 1);
    VEC_EXTEND(arena, program->functions, 1);
    VEC_EXTEND(arena, program->globals, 1);
    VEC_EXTEND(arena, program->initials, 1);
    VEC_EXTEND(arena, program->types, 1);
    VEC_EXTEND(arena, program->members, 1);
    VEC_EXTEND(arena, program->places, 1);
    VEC_EXTEND(arena, program->variables, 1);
    VEC_EXTEND(arena, program->lists, 1);
    return program;
}

string_id program_intern(struct program *program, const char *string, size_t size)
{
    return intern(program->arena, &program->strings, string, string ? size : 0);
}

string_id program_find_string(const struct program *program, const char *string)
{
    return intern_find(&program->strings, string, strlen(string));
}

function_id program_function_named(const struct program *program, const char *name)
{
    return map_get(&program->function_named, program_find_string(program, name));
}

function_id program_declare_function(struct program *program, string_id name, bool exported)
{
    function_id id = exported ? map_get(&program->function_named, name) : 0;
    if (id)
        return id;
    id = VEC_PUSH(program->arena, program->functions,
                  (struct function){.name = name, .source_name = name, .exported = exported});
    if (exported && name)
        map_put(program->arena, &program->function_named, name, id);
    return id;
}

global_id program_declare_global(struct program *program, string_id name, bool exported)
{
    global_id id = exported ? map_get(&program->global_named, name) : 0;
    if (id)
        return id;
    id = VEC_PUSH(program->arena, program->globals,
                  (struct global){.name = name, .source_name = name, .exported = exported});
    if (exported && name)
        map_put(program->arena, &program->global_named, name, id);
    return id;
}

static function_id unaliased(const struct program *program, function_id id)
{
    const struct function *function = function_at(program, id);
    return function->alias_of && !function->blocks.count ? function->alias_of : id;
}

void program_resolve_aliases(struct program *program)
{
    for (value_id id = 1; id < program->values.count; id++)
        if (program->values.items[id].op == OP_FUNCTION)
            program->values.items[id].c = unaliased(program, program->values.items[id].c);
    for (uint32_t i = 1; i < program->initials.count; i++) {
        struct initial *initial = &program->initials.items[i];
        initial->function = unaliased(program, initial->function);
    }
}

function_id direct_callee(const struct program *program, const struct value *call)
{
    const struct value *callee = value_at(program, call->a);
    return call->op == OP_CALL && callee->op == OP_FUNCTION ? callee->c : 0;
}

value_id address_root(const struct program *program, value_id address)
{
    while (is_address_arithmetic(value_at(program, address)))
        address = value_at(program, address)->a;
    return address;
}

member_id address_member(const struct program *program, value_id address)
{
    int64_t offset = 0;
    const struct value *value = value_at(program, address);
    for (; is_address_arithmetic(value); value = value_at(program, value->a)) {
        if (value->op == OP_FIELD)
            return value->c;
        if (value->op == OP_OFFSET)
            offset += value->number;
    }
    /* Compilers fold a global's member addresses into plain offsets. */
    if (value->op != OP_GLOBAL)
        return 0;
    return type_locate(program, global_at(program, value->c)->layout, offset, 1).member;
}

const char *literal_text(const struct program *program, value_id address)
{
    const struct value *value = value_at(program, address);
    while (value->op == OP_OFFSET && value->number == 0)
        value = value_at(program, value->a);
    string_id text = value->op == OP_GLOBAL ? global_at(program, value->c)->text : 0;
    return text ? string_at(program, text) : NULL;
}

place_id user_place(const struct program *program, place_id place)
{
    while (place_at(program, place)->in_library && place_at(program, place)->inlined_at)
        place = place_at(program, place)->inlined_at;
    return place;
}

member_id member_containing(const struct program *program, type_id record, int64_t offset)
{
    struct range members = type_at(program, record)->members;
    for (member_id id = members.first; id < range_end(members); id++) {
        const struct member *member = member_at(program, id);
        bool flexible = !member->size && id + 1 == range_end(members);
        if (offset >= member->offset && (flexible || offset - member->offset < member->size))
            return id;
    }
    return 0;
}

struct type_position type_locate(const struct program *program, type_id id, int64_t offset,
                                 uint32_t scale)
{
    struct type_position position = {0};
    while (id && offset >= 0 && offset < type_at(program, id)->size) {
        const struct type *type = type_at(program, id);
        if (type->kind == TYPE_ARRAY) {
            uint32_t element_size = MAX(type_at(program, type->element)->size, 1);
            bool of_records = type_at(program, type->element)->kind == TYPE_RECORD;
            if (element_size == scale || (!of_records && (scale == 1 || !position.array_room)))
                position.array_room = type->size - (uint32_t)offset;
            offset %= element_size;
            id = type->element;
        } else if (type->kind == TYPE_RECORD) {
            position.member = member_containing(program, id, offset);
            offset -= member_at(program, position.member)->offset;
            position.within = (uint32_t)offset;
            id = member_at(program, position.member)->type;
        } else {
            position.scalar_size = type->size - (uint32_t)offset;
            break;
        }
    }
    return position;
}

type_id source_type_of(const struct program *program, type_id layout)
{
    const struct type *type = type_at(program, layout);
    return map_get(&program->source_record, pair_key(type->name, type->size));
}

bool is_in_header(const struct program *program, value_id id, const char *ending)
{
    for (place_id at = value_at(program, id)->place; at && place_at(program, at)->in_library;
         at = place_at(program, at)->inlined_at)
        if (ends_with(string_at(program, place_at(program, at)->file), ending))
            return true;
    return false;
}
