/* What the parts of the runtime share. It uses only libc, and exports only its hooks and the
 * functions of libc that it stands in front of. */
#ifndef RUNTIME_RUNTIME_H
#define RUNTIME_RUNTIME_H
#include <errno.h>
#include <pthread.h>

#include "detect/access.h"
#include "detect/events.h"
#include "detect/system.h"
#include "runtime/interface.h"

#define HOOK __attribute__((visibility("default")))
/* Weak, so that a program may have a function of that name itself. */
#define INTERCEPTOR __attribute__((visibility("default"), weak))
#define REAL(name) REAL_AS(name, #name)
#define REAL_AS(like, name)                                                                        \
    __extension__({                                                                                \
        static void *_Atomic real;                                                                 \
        void *found = atomic_load_explicit(&real, memory_order_relaxed);                           \
        (__typeof__(&(like)))(found ? found : (real = find_real(name)));                           \
    })

/* Instrumented code reads the first five members. */
struct thread_state {
    uint64_t epoch;  /* as a record has it; 0 sends every access to the runtime */
    uint64_t *calls; /* by depth: the site of the call, and above it its stack, once known */
    uint32_t depth;
    bool may_defer; /* a loop's checks until it ends */
    struct recent *recent;
    bool busy; /* in the runtime: what it calls, or a signal handler does, goes unseen */
    bool ended;
    bool is_quick; /* it has an epoch, and the detector is `hb` */
    struct actor *actor;
    uint64_t random;
    _Atomic int deferred_signal;      /* it came while the thread was busy */
    _Atomic uint64_t arrived_signals; /* handled, but not yet ordered after their senders */
    uint64_t epoch_of_lines;          /* of the last that was remembered */
    bool has_displaced;               /* a line, ever */
    uint32_t unremembered, allocations;
    uint64_t streak; /* calls for accesses, with no other event between them */
};

struct process_state {
    struct process_record *record; /* NULL until the runtime has started */
    uint32_t first_site;
    bool sees_every_access; /* for noise, overlaps or a trace */
    enum detector detector;
    bool is_steered, is_first;
};

extern HOOK _Thread_local struct thread_state racecheck_thread;
extern const struct image_tables racecheck_image;
extern struct process_state this_process;

void *find_real(const char *name);

/* threads.c */
/* Makes the calling thread this actor. */
void become(struct actor *actor);
bool adopt_thread(void);
struct actor *announce_actor(struct actor *parent, uint32_t created_at, uint32_t name);
void threads_after_fork(void);

/* signals.c */
void follow_arrived_signals(void);
void raise_deferred_signal(void);

/* NULL if the runtime is to do nothing now. Otherwise `leave` must follow. */
static inline struct actor *enter(void)
{
    struct thread_state *self = &racecheck_thread;
    if (self->busy || (!self->actor && !adopt_thread()))
        return NULL;
    self->busy = true;
    atomic_signal_fence(memory_order_seq_cst);
    if (atomic_load_explicit(&self->arrived_signals, memory_order_relaxed))
        follow_arrived_signals();
    return self->actor;
}

static inline void leave(void)
{
    struct thread_state *self = &racecheck_thread;
    self->epoch = this_process.sees_every_access ? 0 : (uint64_t)self->actor->epoch << 32;
    /* Under `predict`, a read in a critical section can order the accesses after it. */
    self->may_defer =
        self->epoch && !(this_process.detector == DETECTOR_PREDICT && self->actor->held_count);
    self->is_quick = self->epoch && this_process.detector == DETECTOR_HB;
    atomic_signal_fence(memory_order_seq_cst);
    self->busy = false;
    atomic_signal_fence(memory_order_seq_cst);
    if (atomic_load_explicit(&self->deferred_signal, memory_order_relaxed))
        raise_deferred_signal();
}

/* hooks.c */
uint32_t compute_stack(uint32_t depth);
/* Both between `enter` and `leave`. */
void record_event(const struct actor *actor, struct event event);
void submit(struct actor *actor, struct event event);
/* From an interceptor: enters, adds the stack if it is of use, submits and leaves. */
void tell(enum event_kind kind, uint64_t address, uint64_t amount, unsigned flags);

/* recent.c */
void forget_accesses(uint64_t address, uint64_t size);

static inline void note_event(enum event_kind kind, uint64_t address, uint64_t amount)
{
    if (kind == EVENT_ALLOCATE)
        forget_accesses(address, amount);
    racecheck_thread.streak = 0;
}

/* The first half of `submit`, for the commonest events, which then go straight to their rules. */
static inline void announce(const struct actor *actor, enum event_kind kind, unsigned flags,
                            uint64_t address, uint64_t amount, uint32_t stack, uint32_t site)
{
    if (session()->ring)
        record_event(actor, (struct event){kind, flags, address, amount, stack, .site = site});
    note_event(kind, address, amount);
}

/* 0 if it has not been worked out. */
static inline uint32_t known_stack(uint32_t depth)
{
    return depth ? (uint32_t)(racecheck_thread.calls[depth - 1] >> 32) : 0;
}

static inline uint32_t stack_at(uint32_t depth)
{
    uint32_t known = known_stack(depth);
    return known || !depth ? known : compute_stack(depth);
}

static inline uint32_t current_stack(void)
{
    return stack_at(racecheck_thread.depth);
}

/* Of the call that the program is in; 0 if there is none. */
static inline uint32_t site_of_call(void)
{
    const struct thread_state *self = &racecheck_thread;
    return self->depth ? this_process.first_site + (uint32_t)self->calls[self->depth - 1] : 0;
}

/* The kinds of thing outside memory that events can be about. */
enum key_kind {
    KEY_SPAWN = 1,
    KEY_SIGNAL,
    KEY_SOCKETS,
    KEY_CHANNEL,
    KEY_NAMED_SEMAPHORE,
    KEY_SEMAPHORE_SET,
    KEY_MESSAGE_QUEUE,
    KEY_FILE
};

uint64_t make_key(enum key_kind kind, uint64_t first, uint64_t second);

/* mappings.c */
/* The same for one byte of shared memory in every process, and for no other byte. */
uint64_t location_of_address(uint64_t address);
/* Whether a program that is not in the session could reach it. */
bool is_open_to_outsiders(uint64_t address);
void mappings_after_fork(void);

/* noise.c */
void make_noise_at_access(struct actor *actor, uint64_t address, uint32_t site);
void make_noise_at_synchronisation(void);

/* watchdog.c */
void begin_wait(enum wait_kind kind, uint64_t address, struct actor *thread, bool shared);
void end_wait(void *unused);
void watchdog_after_fork(void);

/* deadlocks.c: called again and again. True if it found one. */
bool look_for_deadlock(void);

/* processes.c */
void start_process(const char *name);
void prepare_for_quick_exit(void);
/* Of those that have ended: this one's descendants that have a higher number. */
void join_processes_since(uint32_t number);
/* Those that ended with no chance to tell what that closed. */
void join_vanished_processes(void);
bool is_dying(pid_t process);
/* Gives the status to exit with. */
int end_process(int status);

/* exec.c */
/* Gives this process's children the variable, even if they are given an environment without it. */
void bequeath_variable(const char *name, const char *value);
uint64_t spawn_key(void);

/* channels.c */
/* At the end of the data, the writers have closed their ends or exited. */
enum news { NEWS_READ, NEWS_WAITING, NEWS_END };
/* Orders this thread after the writes that it now knows of. */
void follow_channel(int descriptor, enum news news);
/* Of a size that is not known. */
void before_unseen_write(int descriptor);
void before_closing(int descriptor);
/* At exit. False if it could not tell which are open. */
bool before_closing_all(void);

/* files.c */
void before_closing_file(int descriptor);

/* standalone.c: for a program that racecheck did not start. */
void open_own_session(char **environment);
/* Whether the session, if it is found through this process, is to outlive an exec. */
void keep_session_open(bool keeps);
void report_observation(const struct observation *observation);
int report_at_exit(int status);

/* steering.c */
void steer_before_lock(void);
void steer_after_allocation(uint64_t address, uint64_t size);
#endif
