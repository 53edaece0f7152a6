/* Symbolic values, interned: `&p->lock` is the same term wherever it is computed.
 *
 * Terms are what ties a lock to its data, and one test of a condition to the next. A constant
 * offset is always outermost. */
#ifndef VALUE_TERMS_H
#define VALUE_TERMS_H
#include "irparse/program.h"

typedef uint32_t term_id;

enum term_kind {
    TERM_NONE,
    TERM_CONSTANT,  /* number */
    TERM_GLOBAL,    /* the address of global a */
    TERM_PARAMETER, /* parameter a, of whichever function is in hand */
    TERM_OPAQUE,    /* value a */
    TERM_LOAD,      /* what is at a */
    TERM_PLUS,      /* a + number */
    TERM_INDEX,     /* a + b * number */
    TERM_BINARY,    /* a `number` b */
    TERM_COMPARE,   /* a `number` b */
};

/* In a function's exit state, this parameter is the value that it returns. */
enum { RESULT_PARAMETER = 31 };

struct term {
    enum term_kind kind;
    uint32_t a, b;
    uint32_t parameters; /* bit per parameter that it mentions */
    value_id latest;     /* the last opaque value that it mentions */
    uint32_t size;
    int64_t number;
};

struct terms {
    struct arena *arena;
    const struct program *program;
    struct intern_table table;
    term_id *loose, *strict;
    struct map stable_loads;
    struct map forwarded; /* load -> the value that it is known to read back */
};

/* Replaces each `from` with its `to`. */
struct renaming {
    term_id from, to;
};

struct terms *terms_new(struct arena *arena, const struct program *program);
/* Two loads from one address are taken to be equal. */
term_id term_of(struct terms *terms, value_id value);
/* Equal terms are certainly equal values: a load is opaque unless it was declared stable. */
term_id strict_term_of(struct terms *terms, value_id value);
/* To be called before any strict term is asked for. */
void declare_stable_load(struct terms *terms, value_id load);
term_id term_parameter(struct terms *terms, uint32_t index);
term_id term_plus(struct terms *terms, term_id base, int64_t offset);
/* `earlier && condition == truth`, where `earlier` may be 0; 0 if that grows too large. */
term_id term_and(struct terms *terms, term_id earlier, term_id condition, bool truth);
bool term_mentions(const struct terms *terms, term_id term, term_id part);
/* With `complete`, gives 0 if a parameter or opaque value is left that no renaming covers. */
term_id term_rename(struct terms *terms, term_id term, const struct renaming *renamings,
                    uint32_t count, bool complete);
/* A callee's term with a call's arguments for its parameters; 0 if it has values of its own. */
term_id term_in_caller(struct terms *terms, term_id term, value_id call);

static inline const struct term *term_at(const struct terms *terms, term_id id)
{
    return interned_data(&terms->table, id);
}

static inline term_id term_base(const struct terms *terms, term_id id)
{
    return term_at(terms, id)->kind == TERM_PLUS ? term_at(terms, id)->a : id;
}

static inline int64_t term_offset(const struct terms *terms, term_id id)
{
    return term_at(terms, id)->kind == TERM_PLUS ? term_at(terms, id)->number : 0;
}

/* A closed term means the same in every function. */
static inline bool is_closed(const struct terms *terms, term_id id)
{
    return id && !term_at(terms, id)->parameters && !term_at(terms, id)->latest;
}
#endif
