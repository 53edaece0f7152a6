/* The accesses to shared memory, bucketed by location and folded into classes.
 *
 * An *extent* is some bytes of one object, with every access to exactly those. Its *classes*
 * are its accesses as threads come to them, one class for all that no rule can tell apart.
 * Conflicts are found by comparing the classes of overlapping extents, never single accesses. */
#ifndef CHECK_ACCESSES_H
#define CHECK_ACCESSES_H
#include "check/guards.h"

#define IGNORE_ANNOTATION "racecheck:ignore"

enum access_flag {
    ACCESS_ATOMIC = 1 << 0,
    ACCESS_VOLATILE = 1 << 1,
    ACCESS_BY_LIBRARY = 1 << 2,
    ACCESS_LOCKED_STATE = 1 << 3, /* hidden state that glibc locks, though POSIX does not say so */
    ACCESS_AMBIGUOUS = 1 << 4,    /* its pointer may point to several objects */
    ACCESS_BLURRED = 1 << 5,      /* to so many, or a budget cost so much, that it says little */
    ACCESS_STAND_IN = 1 << 6,     /* to a known object, listed again under the world that has it */
    ACCESS_DIRECT = 1 << 7,       /* it names the variable */
    ACCESS_DOUBTFUL = 1 << 9,     /* never part of a likely finding */
    ACCESS_VARIABLE_INDEX = 1 << 8, /* its address comes from some `array[i]` */
    ACCESS_SHARED_OWNER = 1 << 10,  /* a shared_ptr frees what it owns */
    ACCESS_FROM_GLOBAL = 1 << 11,   /* its pointer is read from a global */
    ACCESS_BUILDING = 1 << 12,      /* its function got the object from a call, and returns it */
    ACCESS_REMOTE = 1 << 13,        /* see remote.h */
    ACCESS_BEFORE_START = 1 << 14,  /* in a one-time initialiser that has started no thread yet */
    ACCESS_LOCK_WORD = 1 << 15,     /* it polls a spin lock's volatile word, or releases it */
};

struct access {
    value_id value, address;
    path_node_id node;
    member_id member;
    uint16_t flags, own;
    uint8_t kind; /* enum access_kind */
    int8_t shift;
};

/* What surrounds an access; bits. */
enum setting {
    NESTED = 1,          /* in a struct that lies in another */
    GIVEN_ALONE = 2,     /* in a struct that a library's caller points to */
    BESIDE_ASSEMBLY = 4, /* in a function that synchronises through inline assembly */
    OWN_LOCK_TAKEN = 8,  /* its function has taken a lock itself */
    WALKS_ARRAY = 16,    /* its own pointer is at the first element, or has moved on from there */
    JUST_PUBLISHED = 32, /* it writes to what its function has made and then handed to others */
};

struct access_class {
    struct moment moment;
    uint32_t guards; /* see guards.h */
    member_id member;
    member_id container; /* that the member's struct is, if the address says */
    term_id path;        /* how its pointer is reached from a global, or picks one of two buffers */
    uint16_t flags, own;
    uint8_t kind;
    int8_t shift;
    uint8_t alone;
    uint8_t setting; /* enum setting */
};
_Static_assert(sizeof(struct access_class) == 36,
               "classes are hashed, so they must have no padding");

struct class_member {
    uint32_t access;
    visit_id visit;
};

struct class_entry {
    struct access_class class;
    VEC(struct class_member) members; /* one per value and user's call */
    uint32_t next_alike;              /* plus one: a class that differs only in its guards */
    bool called_both_ways; /* all its code often runs with a lock, and without; see discipline.c */
};

#define SEVERAL_THREADS UINT32_MAX

struct extent {
    target_id target;
    uint32_t size;
    id_vec accesses;
    thread_id sole_thread; /* that makes them all; SEVERAL_THREADS if there is none */
    bool written, freed, folded;
    uint8_t discipline; /* plus one, once known; see discipline.h */
    VEC(struct class_entry) classes;
};

struct arrival {
    visit_id visit;
    struct moment moment;
};

struct access_index {
    VEC(struct access) accesses;
    VEC(struct extent) extents;
    VEC(id_vec) extents_of; /* by object */
    size_t source_count;    /* distinct values */

    struct map locked_calls; /* (call, struct whose lock its function holds there) */
    struct map embeddings;   /* type -> how many members have it */
    struct map extent_of, sources, blurred_objects, class_of, members, guards_of;
    struct intern_table guard_lists;
    VEC(struct guard) guard_draft;
    thread_id *sole_thread_of; /* by instance */
    VEC(struct arrival) arrivals;
    struct range *arrivals_of; /* by node */
    uint32_t last_alike;
    bool has_foreign_members;
};

struct access_index *index_accesses(struct checker *checker);
/* Handlers, remote code and callbacks without locks give only possible findings, so higher levels
 * skip them. */
bool is_left_out(const struct checker *checker, visit_id visit);
/* How an address's pointer is reached from a global or from an accessor without a body, or 0. */
term_id global_path(const struct checker *checker, value_id address);
/* Whether a member belongs to a struct that is a part of several others, such as a list's link. */
bool is_of_common_part(const struct checker *checker, member_id member);
/* Folds the extent's accesses on first use. */
const struct extent *folded_extent(struct checker *checker, uint32_t extent);
/* Appends the extents that overlap some bytes. */
void overlapping_extents(struct checker *checker, target_id target, uint32_t size, id_vec *found);

static inline struct extent *extent_at(const struct checker *checker, uint32_t id)
{
    return &checker->accesses->extents.items[id];
}

static inline const struct access *access_at(const struct checker *checker, uint32_t id)
{
    return &checker->accesses->accesses.items[id];
}

static inline struct occurrence member_occurrence(const struct checker *checker,
                                                  struct class_member member)
{
    const struct access *access = access_at(checker, member.access);
    return (struct occurrence){member.visit, access->node, .value = access->value};
}

static inline const char *access_role(enum access_kind kind)
{
    return kind == ACCESS_READ ? "read" : kind == ACCESS_WRITE ? "write" : "free";
}
#endif
