/* The format of a configuration, shared by the loader and the checker. */
#ifndef MODEL_SCHEMA_H
#define MODEL_SCHEMA_H
#include <cyaml/cyaml.h>

#include "model/model.h"

extern const cyaml_schema_value_t config_schema;

enum document_state { DOCUMENT_INVALID, DOCUMENT_EMPTY, DOCUMENT_VALID };

/* libcyaml says neither where a mistake is nor what was meant, so users' files pass here first. */
enum document_state check_document(const char *path, struct text *document,
                                   const struct config_words *words, struct error *error);
#endif
