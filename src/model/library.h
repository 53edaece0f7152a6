/* Models bound to the functions of one program.
 *
 * A user's model replaces a function's body. A built-in model applies only where there is none,
 * unless it is of an allocator. */
#ifndef MODEL_LIBRARY_H
#define MODEL_LIBRARY_H
#include "irparse/program.h"
#include "model/model.h"

struct binding {
    const struct model *model;
    global_id state;      /* stands for the model's hidden `state` or named lock */
    struct binding *next; /* further entries for the name; only the first can synchronise */
};

struct library {
    const struct program *program;
    const struct config *user;
    VEC(const struct config *) built_in;
    struct binding **bindings; /* by function */
    bool has_processes;        /* models/processes.yaml applies */
    string_vec *warnings;      /* about names that match nothing */
};

/* Adds globals for hidden state to the program. `user` is not NULL. NULL on failure. */
struct library *library_bind(struct program *program, const struct config *user,
                             struct error *error);
/* Whether a configuration's name means this function; a final * matches any rest. */
bool function_has_name(const struct program *program, function_id function, const char *name);
bool is_call_to(const struct program *program, value_id value, const char *name);
/* Whether a value is a call that fills memory with zeroes. */
bool clears_memory(const struct program *program, value_id value);
/* For a function with no body and no model. One that takes nothing returns what exists already,
 * unless its name says that it makes something. */
bool returns_new_object(const struct program *program, function_id function,
                        const struct value *call);
void library_warn_unmatched(const struct library *library, const char *what, const char *name);

static inline const struct binding *binding_of(const struct library *library, function_id function)
{
    return library->bindings[function];
}

static inline enum effect effect_of(const struct library *library, function_id function)
{
    return binding_of(library, function) ? binding_of(library, function)->model->does : EFFECT_NONE;
}

static inline bool has_body(const struct library *library, function_id function)
{
    return function_at(library->program, function)->blocks.count && !binding_of(library, function);
}

/* The argument at a model's position, or 0. */
static inline value_id model_argument(const struct program *program, const struct value *call,
                                      unsigned position)
{
    return argument_of(program, call, position - 1);
}

enum access_kind { ACCESS_READ, ACCESS_WRITE, ACCESS_FREE };

/* One thing that a modelled call reads, writes or frees. */
struct call_access {
    enum access_kind kind;
    value_id address; /* 0 for the hidden state */
    value_id size;    /* 0 if the model gives none */
};

typedef VEC(struct call_access) call_access_vec;

void list_call_accesses(const struct program *program, const struct model *model,
                        const struct value *call, struct arena *arena, call_access_vec *accesses);
#endif
