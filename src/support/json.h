/* Jansson, with strings from an arena and errors for users. */
#ifndef SUPPORT_JSON_H
#define SUPPORT_JSON_H
#include <jansson.h>

#include "support/error.h"

/* Any bytes become valid UTF-8. NULL for NULL, which `json_pack` leaves out under `o*`. */
json_t *json_text(struct arena *arena, const char *string);
json_t *json_texts(struct arena *arena, const string_vec *strings);
/* A copy of an object's string; `otherwise` if it has none under that key. */
const char *json_get_text(struct arena *arena, const json_t *object, const char *key,
                          const char *otherwise);
string_vec json_get_texts(struct arena *arena, const json_t *object, const char *key);
/* 0 if there is none, or it is negative. */
uint64_t json_get_count(const json_t *object, const char *key);

/* Appends the value and a newline, and releases it. */
void json_write(json_t *value, bool indented, struct text *out);
/* Takes any usual encoding. NULL on failure. `name` is for messages. */
json_t *json_parse(const char *name, const struct text *contents, struct error *error);
json_t *json_read_file(struct arena *arena, const char *path, struct error *error);
#endif
