/* What the checks produce, and the reports print. It refers to nothing in the analysis. */
#ifndef CHECK_FINDING_H
#define CHECK_FINDING_H
#include "support/overlay.h"

enum finding_kind {
    KIND_DATA_RACE,
    KIND_DEADLOCK,
    KIND_DOUBLE_LOCK,
    KIND_MISSING_UNLOCK,
    KIND_BAD_UNLOCK,
    KIND_ATOMICITY_VIOLATION,
    KIND_ORDER_VIOLATION,
    KIND_GUARD_VIOLATION,
    KIND_COUNT,
};

enum level { LEVEL_SAFE, LEVEL_POSSIBLE, LEVEL_LIKELY, LEVEL_CONFIRMED, LEVEL_COUNT };

extern const char *const kind_names[KIND_COUNT];
extern const char *const level_names[LEVEL_COUNT];

/* `line` is 0 without debug information. */
struct location {
    const char *file, *directory, *function;
    uint32_t line, column;
};

/* How many lines before and after a site a report may show. */
enum { NEARBY_LINES = 12 };

struct site {
    const char *role;   /* one word, such as "write" or "wants" */
    const char *action; /* the same for people, such as "waits for 'b'" */
    struct location location;
    struct location access;     /* of a call that stands for an access within it; not in reports */
    VEC(struct location) stack; /* callers, innermost first */
    const char *thread;
    const char *thread_phrase; /* "thread 'teller' (started in a loop at bank.c:41)" */
    struct location created;
    const char *process; /* if there are several */
    string_vec locks;
    id_vec locked_lines; /* those nearby that run under a lock */
    uint32_t value;      /* the analysis's id for it, so that graphs can mark it */
};

struct site_pair {
    uint32_t first, second;
};

struct finding {
    enum finding_kind kind;
    enum level level;
    const char *message, *object;
    const char *identity; /* what tells it from other findings on an object of that name */
    const char *conflict; /* "read-write" or "write-write", for a race */
    const char *guard;    /* the lock that usually guards the object */
    const char *help;
    const char *reason; /* why it is only possible, or safe */
    const char *group;  /* shared by findings with one cause */
    char fingerprint[17];
    int rank; /* higher is shown first */
    VEC(struct site) sites;
    uint32_t leading_sites; /* how many tell the story; the rest are more of the same */
    VEC(struct site_pair) pairs;
    string_vec interleaving;
    unsigned runs;            /* the executions that showed it */
    const char *confirmation; /* how an attempt to make it happen ended */
    const char *witness;      /* the file that makes it happen again */
};

struct assumption {
    const char *message;
    struct location location;
};

struct phase_cost {
    const char *name;
    double seconds;
    long peak_kilobytes;
};

struct count {
    const char *name;
    size_t value;
};

typedef VEC(struct finding) finding_vec;

struct thread_outline {
    const char *description;
    uint32_t parent; /* its index plus one; 0 for a root */
};

/* One lock, or other thing to wait for, that is wanted while another is held. */
struct lock_order_edge {
    const char *held, *wanted, *where;
    bool in_cycle;
};

/* Of the `total` lines that touch an object beside other threads, `holding` hold the lock. */
struct guard_outline {
    const char *lock, *object;
    uint32_t holding, total;
};

/* The shape of the program, whatever its findings. */
struct outline {
    VEC(struct thread_outline) threads;
    VEC(struct lock_order_edge) lock_order;
    VEC(struct guard_outline) guards;
};

/* How the tested program ended; of several runs, the first that went wrong. */
struct execution {
    unsigned runs; /* 0 in a static report */
    int exit_status, signal;
    bool timed_out;
};

struct report {
    struct arena *arena;
    finding_vec findings, safe;
    VEC(struct assumption) assumptions;
    bool incomplete;
    size_t thread_count, access_count;
    double seconds;
    VEC(struct phase_cost) phases;
    VEC(struct count) counts;
    struct outline outline;
    struct execution execution;
    string_vec warnings;           /* for standard error */
    string_vec source_files;       /* the user's, which may hold suppressions */
    const struct overlay *overlay; /* through which to read them; may be NULL */
    size_t suppressed, baselined;
    string_vec unused_suppressions;
};

/* Sorts findings by level and rank, keeps groups together, and gives each its fingerprint. */
void report_finish(struct report *report);
/* The sorting alone, for findings that have their fingerprints. */
void report_sort(struct report *report);
/* Makes two sites of a race, which may be one, those that tell its story. */
void lead_with(struct arena *arena, struct finding *finding, struct site_pair pair);
/* Keeps the sites of a race that are in its pairs, and leads with the first pair. */
void drop_unpaired_sites(struct arena *arena, struct finding *finding);
/* The file, as it can be opened from the working folder. */
const char *location_path(struct arena *arena, const struct location *location);
/* "bank.c:14", or the function's name without debug information. */
const char *location_text(struct arena *arena, const struct location *location);
#endif
