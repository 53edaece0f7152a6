#include "support/json.h"

#include "support/encoding.h"
#include "support/file.h"

json_t *json_text(struct arena *arena, const char *string)
{
    return string ? json_string(valid_utf8(arena, string)) : NULL;
}

json_t *json_texts(struct arena *arena, const string_vec *strings)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < strings->count; i++)
        json_array_append_new(array, json_text(arena, strings->items[i]));
    return array;
}

static const char *copy_of(struct arena *arena, const json_t *string)
{
    return copy_string(arena, json_string_value(string), json_string_length(string));
}

const char *json_get_text(struct arena *arena, const json_t *object, const char *key,
                          const char *otherwise)
{
    const json_t *value = json_object_get(object, key);
    return json_is_string(value) ? copy_of(arena, value) : otherwise;
}

string_vec json_get_texts(struct arena *arena, const json_t *object, const char *key)
{
    string_vec strings = {0};
    const json_t *array = json_object_get(object, key);
    for (size_t i = 0; i < json_array_size(array); i++)
        VEC_PUSH(arena, strings, copy_of(arena, json_array_get(array, i)));
    return strings;
}

uint64_t json_get_count(const json_t *object, const char *key)
{
    json_int_t number = json_integer_value(json_object_get(object, key));
    return number > 0 ? (uint64_t)number : 0;
}

static int append(const char *bytes, size_t size, void *out)
{
    text_append(out, bytes, size);
    return 0;
}

void json_write(json_t *value, bool indented, struct text *out)
{
    json_dump_callback(value, append, out,
                       (indented ? JSON_INDENT(2) : JSON_COMPACT) | JSON_REAL_PRECISION(4));
    text_append(out, "\n", 1);
    json_decref(value);
}

json_t *json_parse(const char *name, const struct text *contents, struct error *error)
{
    struct text decoded = decode_text(contents);
    json_error_t problem;
    json_t *value = json_loadb(text_string(&decoded), decoded.bytes.count, 0, &problem);
    if (!value)
        fail(error, "%s:%d: bad JSON: %s", name, MAX(problem.line, 1), problem.text);
    return value;
}

json_t *json_read_file(struct arena *arena, const char *path, struct error *error)
{
    struct text contents = {.arena = arena};
    return read_file(path, &contents, error) ? json_parse(path, &contents, error) : NULL;
}
