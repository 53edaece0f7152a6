/* Building and inspecting strings. */
#ifndef SUPPORT_TEXT_H
#define SUPPORT_TEXT_H
#include <stdarg.h>

#include "support/vec.h"

#define PRINTF_LIKE(at) __attribute__((format(printf, (at), (at) + 1)))

typedef VEC(const char *) string_vec;

/* A vector of the given strings, which lives as long as the enclosing block. */
#define STRINGS(...)                                                                               \
    (&(const string_vec){(const char *[]){__VA_ARGS__},                                            \
                         .count = COUNT_OF(((const char *[]){__VA_ARGS__}))})

/* A growing string; set `arena` and leave the rest zero. */
struct text {
    struct arena *arena;
    VEC(char) bytes;
};

void text_append(struct text *text, const char *bytes, size_t size);
void text_vprintf(struct text *text, const char *format, va_list arguments);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2);
/* Valid until the text next grows. */
const char *text_string(const struct text *text);

const char *format_string(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);
const char *copy_string(struct arena *arena, const char *bytes, size_t size);
bool same_string(const char *a, const char *b);
bool starts_with(const char *string, const char *prefix);
bool ends_with(const char *string, const char *suffix);
const char *base_name(const char *path);
const char *plural(size_t count);
bool strings_contain(const string_vec *strings, const char *string);
/* Appends `string` unless it is there; for short vectors. */
void strings_add(struct arena *arena, string_vec *strings, const char *string);
void strings_append(struct arena *arena, string_vec *strings, const string_vec *more);
/* The parts between separators; an empty part is kept unless it ends the text. */
string_vec split_text(struct arena *arena, const char *bytes, size_t size, char separator);
/* Without white space at either end. */
const char *trimmed(struct arena *arena, const char *string);
/* The candidate that takes the fewest edits to reach from `word`. */
const char *nearest_word(const char *word, const char *const *candidates, size_t count);
/* The length of the well-formed UTF-8 sequence at `bytes`, or 0. */
size_t utf8_length(const char *bytes, size_t available);
void text_append_code_point(struct text *text, uint32_t code);
/* The string as UTF-8, reading any stray byte as Latin-1. */
const char *valid_utf8(struct arena *arena, const char *string);
#endif
