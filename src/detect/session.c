#include "detect/session.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

#include "detect/system.h"

enum { LAYOUT_VERSION = 1, SIZE_CLASSES = 40, SPINS = 64, YIELDS_PER_CHECK = 256 };
enum { HEAP_STEP = 1 << 14, FREE_MAGAZINE = 510 };

const char *const detector_names[DETECTOR_COUNT] = {"hb", "lockset", "overlap", "predict"};
const char *const noise_names[NOISE_COUNT] = {"none", "yield", "sleep", "busy"};
const char *const noise_place_names[NOISE_PLACE_COUNT] = {"random", "shared", "sync"};

/* Free blocks are listed apart, because a late reader may still look at their contents. */
struct magazine {
    struct magazine *below, *above;
    uint32_t count, blocks[FREE_MAGAZINE];
};

/* The runtime is entered from the tested program, which can pass it no state. */
static struct {
    pid_t id;
    spinlock lock;
    char *cursor, *end;
    struct magazine *unused[SIZE_CLASSES];
} process;

void session_after_fork(void)
{
    memset(&process, 0, sizeof process);
    process.id = getpid();
}

static uint64_t own_layout(void)
{
    return (uint64_t)LAYOUT_VERSION << 32 | sizeof(struct session);
}

static int map_session(int descriptor)
{
    if (descriptor >= 0 &&
        system_map(SESSION_ADDRESS, SESSION_SIZE, MAP_SHARED | MAP_FIXED_NOREPLACE, descriptor)) {
        madvise(session(), SESSION_SIZE, MADV_DONTDUMP);
        session_after_fork();
        return descriptor;
    }
    int cause = errno;
    system_close(descriptor);
    errno = cause;
    return -1;
}

int session_create(const struct session_options *options)
{
    int descriptor = memfd_create("racecheck", MFD_CLOEXEC);
    if (descriptor >= 0 && ftruncate(descriptor, (off_t)SESSION_SIZE) != 0) {
        system_close(descriptor);
        return -1;
    }
    if (map_session(descriptor) < 0)
        return -1;
    session()->options = *options;
    session()->started = microseconds_now();
    session()->site_count = session()->string_bytes = session()->node_count = 1;
    session()->layout = own_layout();
    return descriptor;
}

int session_attach(const char *path)
{
    int descriptor = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    uint64_t layout = 0;
    if (descriptor >= 0 &&
        (pread(descriptor, &layout, sizeof layout, 0) < 0 || layout != own_layout())) {
        system_close(descriptor);
        errno = EPROTO;
        return -1;
    }
    return map_session(descriptor);
}

void session_close(int descriptor)
{
    system_unmap(SESSION_ADDRESS, SESSION_SIZE);
    system_close(descriptor);
}

static unsigned size_class(size_t size)
{
    return (unsigned)(64 - __builtin_clzll(MAX(size, BLOCK_ALIGNMENT) - 1));
}

static void *fresh_block(size_t size)
{
    if (process.cursor && size >= CACHE_LINE)
        process.cursor += -(uintptr_t)process.cursor % CACHE_LINE;
    if ((size_t)(process.end - process.cursor) < size) {
        size_t step = MAX(size, HEAP_STEP);
        uint64_t start = SESSION_HEAP + atomic_fetch_add(&session()->heap_used, step);
        if (start + step > SESSION_SHADOWS)
            system_abort("the analysis has outgrown its 60 GB of shared memory");
        process.cursor = at_address(start);
        process.end = process.cursor + step;
    }
    return (process.cursor += size) - size;
}

void *session_alloc(size_t size)
{
    unsigned class = size_class(size);
    spin_lock(&process.lock);
    struct magazine *top = process.unused[class];
    if (top && !top->count && top->below)
        top = process.unused[class] = top->below;
    bool reused = top && top->count;
    void *block =
        reused ? block_with_id(top->blocks[--top->count]) : fresh_block((size_t)1 << class);
    spin_unlock(&process.lock);
    return reused ? memset(block, 0, size) : block;
}

void session_free(void *block, size_t size)
{
    struct magazine **top = &process.unused[size_class(size)];
    spin_lock(&process.lock);
    if (!*top || (*top)->count == FREE_MAGAZINE) {
        struct magazine *above = *top && (*top)->above
                                     ? (*top)->above
                                     : fresh_block((size_t)1 << size_class(sizeof *above));
        above->below = *top;
        if (*top)
            (*top)->above = above;
        *top = above;
    }
    (*top)->blocks[(*top)->count++] = block_id_of(block);
    spin_unlock(&process.lock);
}

char task_state(pid_t owner, pid_t thread)
{
    char path[64], line[512];
    int cause = errno;
    snprintf(path, sizeof path, "/proc/%d/task/%d/stat", owner, thread);
    const char *name_end = system_read_file(path, line, sizeof line) ? strrchr(line, ')') : NULL;
    errno = cause;
    return name_end && name_end[1] && !strchr("ZX", name_end[2]) ? name_end[2] : '\0';
}

/* A process whose main thread has ended looks like a zombie, but has more threads than that one. */
bool is_process_alive(pid_t id)
{
    char path[64], status[4096];
    int cause = errno;
    snprintf(path, sizeof path, "/proc/%d/status", id);
    bool alive = task_state(id, id) ||
                 (system_read_file(path, status, sizeof status) &&
                  !strstr(status, "Threads:\t1\n") && !strstr(status, "Threads:\t0\n"));
    errno = cause;
    return alive;
}

void spin_lock(spinlock *lock)
{
    for (unsigned tries = 0;; tries++) {
        pid_t holder = atomic_load_explicit(lock, memory_order_relaxed);
        bool abandoned = holder && tries % YIELDS_PER_CHECK == YIELDS_PER_CHECK - 1 &&
                         holder != process.id && !is_process_alive(holder);
        if ((!holder || abandoned) &&
            atomic_compare_exchange_strong_explicit(lock, &holder, process.id, memory_order_acquire,
                                                    memory_order_relaxed))
            return;
        if (tries >= SPINS)
            sched_yield();
    }
}
