/* What functions do, and the rest of a configuration, as read from YAML.
 *
 * Arguments are counted from 1, as in gcc's attributes; 0 means "none". The built-in models
 * under models/ and a user's .racecheck.yaml have the same format. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H
#include "support/error.h"

enum { CONFIG_VERSION = 1 };

enum effect {
    EFFECT_NONE,
    EFFECT_LOCK,
    EFFECT_READ_LOCK,
    EFFECT_UNLOCK,
    EFFECT_LOCK_INIT,
    EFFECT_SET_LOCK_TYPE,
    EFFECT_DESTROY,
    EFFECT_CONDITION_WAIT,
    EFFECT_CONDITION_SIGNAL,
    EFFECT_SEMAPHORE_INIT,
    EFFECT_SEMAPHORE_WAIT,
    EFFECT_SEMAPHORE_POST,
    EFFECT_BARRIER_INIT,
    EFFECT_BARRIER_WAIT,
    EFFECT_ONCE,
    EFFECT_ONCE_BEGIN,
    EFFECT_ONCE_END,
    EFFECT_CREATE_THREAD,
    EFFECT_JOIN_THREAD,
    EFFECT_EXIT_THREAD,
    EFFECT_EXIT_PROCESS,
    EFFECT_THROW,
    EFFECT_CALL,
    EFFECT_CALL_LATER,
    EFFECT_HANDLE_SIGNAL,
    EFFECT_REGISTER,
    EFFECT_LINK,
    EFFECT_DISPATCH,
    EFFECT_SET_SPECIFIC,
    EFFECT_GET_SPECIFIC,
    EFFECT_PUT,
    EFFECT_TAKE,
    EFFECT_START_VARARGS,
    EFFECT_PUSH_CLEANUP,
    EFFECT_MASK_SIGNALS,
    EFFECT_CANCEL_THREAD,
};

/* A call's part in what goes on between processes; docs/processes.md has the details. */
enum ipc {
    IPC_NONE,
    IPC_PROCESS, /* what it creates or joins is a process */
    IPC_AT_FORK,
    IPC_OPEN,   /* gives the object that its first argument names */
    IPC_CREATE, /* gives one without a name */
    IPC_KEY,    /* makes a name of its two arguments */
    IPC_MAP,
    IPC_SEMAPHORE_SET,
    IPC_PIPE,
};

enum success { SUCCESS_ZERO, SUCCESS_NONZERO };

/* docs/configuration.md gives the meaning of each key. */
struct model {
    char **names;
    unsigned names_count;

    enum effect does;
    enum ipc ipc;
    unsigned object, mutex, value, function, result;
    char *lock_name;
    unsigned *passes;
    unsigned passes_count;
    enum success success;
    int fails_with;
    bool may_fail, recursive, by_address, many;

    unsigned *reads, *writes;
    unsigned reads_count, writes_count;
    unsigned size, prints, scans, copies_from, copies_to, sends, receives;
    unsigned may_write, reads_through, writes_through, stream, closes;
    unsigned returns, returns_inside, sets, allocates_into, frees;
    bool allocates, returns_state, state_is_locked, state_is_read;
    char *state;
};

/* Whether a pool gives this parameter of its function, counted from 0, what was put into it. */
static inline bool receives_task(const struct model *model, unsigned parameter)
{
    return model->many && parameter < model->passes_count && !model->passes[parameter];
}

/* Exactly one of the three names is set. */
struct operation {
    char *call, *read, *write;
};

enum relation_kind { RELATION_FORWARD = 1, RELATION_BACKWARD = 2, RELATION_SYMMETRIC = 3 };

struct relation {
    enum relation_kind kind;
    struct operation first, then;
};

/* `variable` or `field` ("struct.member") is set. */
struct guard_rule {
    char *lock, *variable, *field;
};

/* Findings that the user has read and accepts. All that is given must match; all but `kind` are
 * globs. */
struct suppression_rule {
    char *kind, *file, *function, *object, *reason;
};

struct config {
    unsigned version;
    char *level;
    char **checks, **entries;
    unsigned checks_count, entries_count;
    struct model *functions;
    unsigned functions_count;
    struct relation *relations;
    unsigned relations_count;
    struct guard_rule *guards;
    unsigned guards_count;
    struct suppression_rule *suppressions;
    char **suppression_files, *baseline;
    unsigned suppressions_count, suppression_files_count;
};

/* The words that `level` and `checks` may take, which the caller defines. */
struct config_words {
    const char *const *levels, *const *checks;
    size_t level_count, check_count;
};

/* Reads a user's file, in any usual encoding. NULL on failure. */
const struct config *config_read(struct arena *arena, const char *path,
                                 const struct config_words *words, struct error *error);
/* `name` is for messages. */
const struct config *config_parse(struct arena *arena, const char *name, const char *data,
                                  size_t size, struct error *error);
/* The nearest .racecheck.yaml at or above the working directory, or NULL. */
const char *config_find(struct arena *arena);
#endif
