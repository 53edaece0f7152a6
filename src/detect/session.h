/* The memory that all the processes of one execution share.
 *
 * It is one unnamed, sparse file, mapped at the same address in every process, so it holds plain
 * pointers, takes only the pages that are used, and is gone with its last user. Whoever started
 * the program reads the findings out of it, however the program ended.
 *
 * Any process may be killed at any instant. So nothing is unlinked before its replacement is in
 * place, and a lock that a dead process holds is taken over. */
#ifndef DETECT_SESSION_H
#define DETECT_SESSION_H
#include <stdatomic.h>
#include <sys/types.h>

#include "detect/steering_plan.h"
#include "support/arena.h"

enum detector { DETECTOR_HB, DETECTOR_LOCKSET, DETECTOR_OVERLAP, DETECTOR_PREDICT, DETECTOR_COUNT };
enum noise { NOISE_NONE, NOISE_YIELD, NOISE_SLEEP, NOISE_BUSY, NOISE_COUNT };
enum noise_place { NOISE_ANYWHERE, NOISE_AT_SHARED, NOISE_AT_SYNCHRONISATION, NOISE_PLACE_COUNT };

extern const char *const detector_names[DETECTOR_COUNT];
extern const char *const noise_names[NOISE_COUNT];
extern const char *const noise_place_names[NOISE_PLACE_COUNT];

enum { DEFAULT_NOISE_PERCENT = 10, DEFAULT_NOISE_STRENGTH = 500 };

struct session_options {
    enum detector detector;
    enum noise noise;
    enum noise_place noise_place;
    uint32_t noise_percent, noise_strength, seed;
    bool lists_unsynchronised;
    bool supervised;     /* racecheck reports; the program does not */
    bool open_to_others; /* programs may join that have no common ancestor */
};

/* What made the analysis miss things. */
enum gap {
    GAP_THREADS = 1,
    GAP_ORIGINS = 2,
    GAP_MEMORY = 4,
    GAP_LOCK_ORDER = 8,
    GAP_OBSERVATIONS = 16
};

/* 0, or the id of the process that holds it. */
typedef _Atomic pid_t spinlock;

/* `items` is never freed while others may read it. */
struct clock {
    uint32_t *items;
    uint32_t count, capacity;
};

struct process_record {
    struct process_record *next, *parent;
    struct actor *_Atomic actors;
    pid_t id;
    uint32_t number; /* from 1, in order of starting */
    uint32_t name;   /* in the pool of strings */
    _Atomic bool ended;
    bool has_exited; /* in good order: it was neither killed nor replaced */
    _Atomic uint32_t shared_mappings;
    bool inherited_mappings;
    bool left_children; /* it ended while children had its shared memory mapped */
};

enum { SLOT_COUNT = 2048, KEY_BUCKETS = 1 << 12, OBSERVATION_BUCKETS = 1 << 12 };

enum { LIST_LOCKS = 256, COMMON_LISTS = 1 << 16, CACHE_LINE = 64 };

/* A component of the vector clocks. Threads take turns in it, and its time only goes forward. */
struct slot {
    struct tenancy *tenancies; /* the latest first */
    uint32_t last_time;        /* of its last tenant, if it is vacant */
    bool vacant;
};

struct session {
    uint64_t layout; /* programs from different builds of racecheck cannot share a session */
    struct session_options options;
    _Atomic uint64_t heap_used, shadow_used;
    _Atomic unsigned gaps;
    _Atomic bool deadlocked;
    _Atomic uint64_t access_count;

    uint64_t started;             /* in microseconds */
    _Atomic uint64_t last_launch; /* likewise: of a program that may be about to join */
    spinlock report_lock;
    spinlock tables_lock; /* for processes, slots, images and shared objects */
    struct process_record *_Atomic processes;
    _Atomic uint32_t actor_count;
    uint32_t slot_count, next_reused_slot;
    struct slot slots[SLOT_COUNT];
    struct image *images;
    struct shared_extent *extents[KEY_BUCKETS];
    uint32_t site_count, string_bytes;
    _Atomic uint32_t node_count, lock_edge_count;

    struct {
        _Alignas(CACHE_LINE) spinlock lock;
    } list_locks[LIST_LOCKS]; /* each for many lists of records */
    _Atomic uint64_t common_lists[COMMON_LISTS];
    _Atomic uint32_t common_list_count;
    struct sync *_Atomic keyed[KEY_BUCKETS];
    struct observation *_Atomic observations;
    _Atomic uint64_t observed[OBSERVATION_BUCKETS * 16];
    struct lock_edge *_Atomic lock_edges;
    struct event_ring *ring; /* if events are being recorded */
    struct steering_plan plan;
};

/* Low enough for 47-bit address spaces, and clear of where Linux and the sanitizers map. */
#define SESSION_ADDRESS UINT64_C(0x200000000000)
#define GIGABYTE (UINT64_C(1) << 30)
#define SESSION_SITES (SESSION_ADDRESS + 1 * GIGABYTE)
#define SESSION_STRINGS (SESSION_ADDRESS + 2 * GIGABYTE)
#define SESSION_NODES (SESSION_ADDRESS + 3 * GIGABYTE)
#define SESSION_HEAP (SESSION_ADDRESS + 4 * GIGABYTE)
#define SESSION_SHADOWS (SESSION_ADDRESS + 64 * GIGABYTE)
#define SESSION_SIZE (4096 * GIGABYTE)

static inline void *at_address(uint64_t address)
{
    return (void *)(uintptr_t)address; // NOLINT(performance-no-int-to-ptr): the layout is fixed
}

static inline struct session *session(void)
{
    return at_address(SESSION_ADDRESS);
}

/* Each gives the session's descriptor, or -1 with errno set. A process has one at a time. */
int session_create(const struct session_options *options);
int session_attach(const char *path);
void session_close(int descriptor);
/* To be called in a new child, which has its own id and must not reuse its parent's free blocks. */
void session_after_fork(void);

enum { BLOCK_ALIGNMENT = 32 };

/* Zeroed. A full session ends the process. */
void *session_alloc(size_t size);
/* The block is only ever handed out again for the same size, so a late reader does no harm. */
void session_free(void *block, size_t size);
#define SESSION_NEW(type) ((type *)session_alloc(sizeof(type)))

/* A block as 31 bits; 0 for NULL. */
static inline uint32_t block_id_of(const void *block)
{
    return block ? (uint32_t)(((uintptr_t)block - SESSION_ADDRESS) / BLOCK_ALIGNMENT) : 0;
}

static inline void *block_with_id(uint32_t id)
{
    return id ? at_address(SESSION_ADDRESS + (uint64_t)id * BLOCK_ALIGNMENT) : NULL;
}

/* For lists that only grow, at the front; an item's link is its `next`. */
#define PUSH_FRONT(head, item)                                                                     \
    do {                                                                                           \
        (item)->next = atomic_load(head);                                                          \
    } while (!atomic_compare_exchange_weak((head), &(item)->next, (item)))

/* Starts to fetch memory that another core may have written, and that this one is about to. */
static inline void prefetch_to_write(const void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

void spin_lock(spinlock *lock);

static inline void spin_unlock(spinlock *lock)
{
    atomic_store_explicit(lock, 0, memory_order_release);
}

/* The letter that Linux gives a thread's state, such as 'S'; 0 if it has ended. */
char task_state(pid_t process, pid_t thread);
bool is_process_alive(pid_t process);
#endif
