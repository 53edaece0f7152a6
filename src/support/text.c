#include "support/text.h"

#include <stdio.h>
#include <string.h>

/* Returns where `size` more bytes go; the terminator follows them. */
static char *lengthen(struct text *text, size_t size)
{
    uint32_t start = text->bytes.count;
    VEC_EXTEND(text->arena, text->bytes, start + size + 1);
    text->bytes.count--;
    return text->bytes.items + start;
}

void text_append(struct text *text, const char *bytes, size_t size)
{
    if (size)
        memcpy(lengthen(text, size), bytes, size);
}

void text_vprintf(struct text *text, const char *format, va_list arguments)
{
    char first_try[256];
    va_list again;
    va_copy(again, arguments);
    int size = vsnprintf(first_try, sizeof first_try, format, arguments);
    if (size >= (int)sizeof first_try)
        vsnprintf(lengthen(text, (size_t)size), (size_t)size + 1, format, again);
    else if (size > 0)
        text_append(text, first_try, (size_t)size);
    va_end(again);
}

void text_printf(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(text, format, arguments);
    va_end(arguments);
}

const char *text_string(const struct text *text)
{
    return text->bytes.count ? text->bytes.items : "";
}

const char *format_string(struct arena *arena, const char *format, ...)
{
    struct text text = {.arena = arena};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    return text_string(&text);
}

const char *copy_string(struct arena *arena, const char *bytes, size_t size)
{
    return size ? memcpy(arena_alloc(arena, size + 1), bytes, size) : "";
}

bool same_string(const char *a, const char *b)
{
    return a == b || (a && b && strcmp(a, b) == 0);
}

bool strings_contain(const string_vec *strings, const char *string)
{
    for (uint32_t i = 0; i < strings->count; i++)
        if (same_string(strings->items[i], string))
            return true;
    return false;
}

void strings_add(struct arena *arena, string_vec *strings, const char *string)
{
    if (!strings_contain(strings, string))
        VEC_PUSH(arena, *strings, string);
}

void strings_append(struct arena *arena, string_vec *strings, const string_vec *more)
{
    for (uint32_t i = 0; i < more->count; i++)
        VEC_PUSH(arena, *strings, more->items[i]);
}

string_vec split_text(struct arena *arena, const char *bytes, size_t size, char separator)
{
    string_vec parts = {0};
    for (size_t at = 0, length; at < size; at += length + 1) {
        const char *end = memchr(bytes + at, separator, size - at);
        length = end ? (size_t)(end - bytes) - at : size - at;
        VEC_PUSH(arena, parts, copy_string(arena, bytes + at, length));
    }
    return parts;
}

const char *trimmed(struct arena *arena, const char *string)
{
    static const char blanks[] = " \t\r\n";
    string += strspn(string, blanks);
    size_t size = strlen(string);
    while (size && strchr(blanks, string[size - 1]))
        size--;
    return copy_string(arena, string, size);
}

bool starts_with(const char *string, const char *prefix)
{
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool ends_with(const char *string, const char *suffix)
{
    size_t size = strlen(string), tail = strlen(suffix);
    return size >= tail && strcmp(string + size - tail, suffix) == 0;
}

const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* Only the first LONGEST bytes of `b` count. */
static size_t edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 63 };
    size_t row[LONGEST + 1], width = strnlen(b, LONGEST);
    for (size_t j = 0; j <= LONGEST; j++)
        row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= width; j++) {
            size_t replaced = diagonal + (*a != b[j - 1]), moved = MIN(row[j], row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = MIN(replaced, moved);
        }
    }
    return row[width];
}

const char *nearest_word(const char *word, const char *const *candidates, size_t count)
{
    const char *best = "";
    size_t shortest = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        size_t distance = edit_distance(word, candidates[i]);
        if (distance < shortest) {
            shortest = distance;
            best = candidates[i];
        }
    }
    return best;
}

size_t utf8_length(const char *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned char lead = (unsigned char)bytes[0];
    if (lead < 0x80)
        return 1;
    size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || length > available)
        return 0;
    uint32_t code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

void text_append_code_point(struct text *text, uint32_t code)
{
    static const unsigned char lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    char *bytes = lengthen(text, length);
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (char)(0x80 | (code & 0x3f));
    bytes[0] = (char)(lead[length] | code);
}

const char *valid_utf8(struct arena *arena, const char *string)
{
    struct text text = {.arena = arena};
    const char *pending = string, *end = string + strlen(string);
    for (const char *at = string; at < end;) {
        size_t length = utf8_length(at, (size_t)(end - at));
        if (!length) {
            text_append(&text, pending, (size_t)(at - pending));
            text_append_code_point(&text, (unsigned char)*at);
            pending = ++at;
        }
        at += length;
    }
    if (pending == string)
        return string;
    text_append(&text, pending, (size_t)(end - pending));
    return text_string(&text);
}
