#include "irparse/spelling.h"

#include <inttypes.h>

static bool is_library_internal(const char *name)
{
    return starts_with(name, "_M_") || starts_with(name, "__") || starts_with(name, "_vptr");
}

static member_id member_covering(const struct program *program, type_id record, struct span span)
{
    struct range members = type_at(program, record)->members;
    member_id best = 0;
    /* Of a union's members, or of neighbouring bit-fields, the first that fits exactly. */
    for (member_id id = members.first; id < range_end(members); id++) {
        const struct member *member = member_at(program, id);
        int64_t end = member->size ? member->offset + member->size : INT64_MAX;
        bool bit_field = member->size < type_at(program, member->type)->size;
        if (span.offset < member->offset || span.offset >= end ||
            (span.offset + span.size > end && !bit_field))
            continue;
        if (!best || (member->size == span.size && member_at(program, best)->size != span.size))
            best = id;
    }
    return best;
}

/* Appends the members and indexes that lead to the span. `joint` goes before the first member. */
static void append_path(const struct program *program, struct text *text, type_id id,
                        struct span span, const char *joint)
{
    for (const struct type *type = type_at(program, id); id; type = type_at(program, id)) {
        if (type->kind == TYPE_ARRAY) {
            uint32_t element = MAX(type_at(program, type->element)->size, 1);
            if (span.size > element)
                return;
            if (span.stride)
                text_printf(text, "[]");
            else
                text_printf(text, "[%" PRId64 "]", span.offset / element);
            span.offset %= element;
            span.stride = span.stride >= element ? 0 : span.stride;
            id = type->element;
            continue;
        }
        const struct member *member =
            member_at(program, type->kind == TYPE_RECORD ? member_covering(program, id, span) : 0);
        if (!member->owner || is_library_internal(string_at(program, member->name)))
            return;
        if (member->name) {
            text_printf(text, "%s%s", joint, string_at(program, member->name));
            joint = ".";
        }
        span.offset -= member->offset;
        id = member->type;
    }
}

const struct variable *variable_of(const struct program *program, value_id value)
{
    return &program->variables.items[map_get(&program->variable_of, value)];
}

type_id record_behind(const struct program *program, value_id pointer)
{
    const struct type *type = type_at(program, variable_of(program, pointer)->source_type);
    return type->kind == TYPE_POINTER && type_at(program, type->element)->kind == TYPE_RECORD
               ? type->element
               : 0;
}

const char *record_path(struct arena *arena, const struct program *program, type_id record,
                        type_id described, struct span span)
{
    struct text text = {.arena = arena};
    const char *name = string_at(program, type_at(program, record)->name);
    text_printf(&text, "%s", *name ? name : "struct");
    uint32_t bare = text.bytes.count;
    append_path(program, &text, described, span, "->");
    if (text.bytes.count == bare && !described)
        text_printf(&text, "->(offset %" PRId64 ")", span.offset);
    return text.bytes.count == bare ? format_string(arena, "*%s", text_string(&text))
                                    : text_string(&text);
}

const char *name_by_spelling(struct arena *arena, const struct program *program, value_id address,
                             uint32_t size)
{
    struct span span = {.size = size}, found = span;
    type_id record = 0;
    for (const struct value *value; is_address_arithmetic(value = value_at(program, address));
         address = value->a) {
        /* Optimised code spells no member, but `page = &pages[i]` has its type. */
        if (!record && value->op == OP_INDEX && record_behind(program, address))
            break;
        if (value->op == OP_INDEX)
            span.stride = (uint32_t)value->number;
        else
            span.offset += value->number;
        if (value->op == OP_FIELD &&
            (!record || type_at(program, member_at(program, value->c)->owner)->name)) {
            record = member_at(program, value->c)->owner;
            found = span;
        } else if (record && value->op == OP_OFFSET && value->number < 0) {
            break;
        }
    }
    type_id described = source_type_of(program, record);
    if (!described && record_behind(program, address) && span.offset >= 0) {
        record = described = record_behind(program, address);
        found = span;
        found.offset %= MAX(type_at(program, record)->size, 1);
    }
    return record ? record_path(arena, program, record, described, found) : NULL;
}

const char *variable_path(struct arena *arena, const struct program *program, bool is_global,
                          uint32_t id, struct span span)
{
    struct variable variable = is_global ? (struct variable){global_at(program, id)->source_name,
                                                             global_at(program, id)->source_type}
                                         : *variable_of(program, id);
    struct text text = {.arena = arena};
    if (variable.name)
        text_printf(&text, "%s", string_at(program, variable.name));
    else
        text_printf(
            &text, "local of %s()",
            string_at(program, function_at(program, function_of(program, id))->source_name));
    if (!variable.source_type && span.offset && !span.stride)
        text_printf(&text, "+%" PRId64, span.offset);
    append_path(program, &text, variable.source_type, span, ".");
    return text_string(&text);
}

static const char *spell(struct arena *arena, const struct program *program, value_id address,
                         uint32_t size, unsigned depth)
{
    struct span span = {.size = size};
    value_id root = address;
    const struct value *value;
    for (; is_address_arithmetic(value = value_at(program, root)); root = value->a) {
        if (value->op == OP_INDEX)
            span.stride = (uint32_t)value->number;
        else
            span.offset += value->number;
    }
    if (value->op == OP_GLOBAL || value->op == OP_STACK)
        return variable_path(arena, program, value->op == OP_GLOBAL,
                             value->op == OP_GLOBAL ? value->c : root, span);
    const char *member = name_by_spelling(arena, program, address, size);
    if (member)
        return member;
    const char *pointer = value->op == OP_LOAD && depth
                              ? spell(arena, program, value->a, sizeof(void *), depth - 1)
                              : "";
    pointer = *pointer ? pointer : string_at(program, variable_of(program, root)->name);
    return *pointer ? format_string(arena, span.stride || span.offset ? "%s[]" : "*%s", pointer)
                    : "";
}

const char *address_name(struct arena *arena, const struct program *program, value_id address,
                         uint32_t size)
{
    enum { MOST_POINTERS = 2 };
    return spell(arena, program, address, size, MOST_POINTERS);
}
