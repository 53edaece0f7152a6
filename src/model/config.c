#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "model/schema.h"
#include "support/encoding.h"
#include "support/file.h"

/* libcyaml allocates from the arena; each block starts with its size, for regrowing. */
static void *arena_realloc(void *arena, void *block, size_t size)
{
    size_t *old = block ? (size_t *)block - 1 : NULL;
    if (!size)
        return NULL;
    if (old && size <= *old)
        return block;
    size_t capacity = old ? 2 * size : size;
    size_t *larger = arena_alloc(arena, sizeof *larger + capacity);
    *larger = capacity;
    if (old)
        memcpy(larger + 1, block, *old);
    return larger + 1;
}

const struct config *config_parse(struct arena *arena, const char *name, const char *data,
                                  size_t size, struct error *error)
{
    const cyaml_config_t settings = {.mem_fn = arena_realloc,
                                     .mem_ctx = arena,
                                     .log_level = CYAML_LOG_ERROR,
                                     .flags = CYAML_CFG_NO_ALIAS};
    cyaml_data_t *config = NULL;
    cyaml_err_t status =
        cyaml_load_data((const uint8_t *)data, size, &settings, &config_schema, &config, NULL);
    if (status == CYAML_OK && config)
        return config;
    fail(error, "%s: cannot load it: %s", name, cyaml_strerror(status));
    return NULL;
}

const struct config *config_read(struct arena *arena, const char *path,
                                 const struct config_words *words, struct error *error)
{
    struct text raw = {.arena = arena};
    if (!read_file(path, &raw, error))
        return NULL;
    struct text document = decode_text(&raw);
    switch (check_document(path, &document, words, error)) {
    case DOCUMENT_VALID:
        return config_parse(arena, path, text_string(&document), document.bytes.count, error);
    case DOCUMENT_EMPTY:
        return ARENA_NEW(arena, struct config);
    default:
        return NULL;
    }
}

const char *config_find(struct arena *arena)
{
    char folder[PATH_MAX];
    if (!getcwd(folder, sizeof folder))
        return NULL;
    for (char *end = folder + strlen(folder); end; end = strrchr(folder, '/')) {
        *end = '\0';
        const char *path = format_string(arena, "%s/.racecheck.yaml", folder);
        if (access(path, F_OK) == 0)
            return path;
    }
    return NULL;
}
