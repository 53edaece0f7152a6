/* The heap: a new block has no history, and a free is a write. */
#include <malloc.h>
#include <stdlib.h>

#include "runtime/runtime.h"

/* glibc's own names for its allocator, because dlsym may itself allocate. */
// NOLINTBEGIN(bugprone-reserved-identifier)
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);
// NOLINTEND(bugprone-reserved-identifier)

/* A library that allocates is named by the call to it. */
static struct event at_call(enum event_kind kind, const void *block, size_t size)
{
    const struct thread_state *self = &racecheck_thread;
    return (struct event){
        kind, .address = (uintptr_t)block, size, self->depth ? stack_at(self->depth - 1) : 0,
        .site = self->depth ? this_process.first_site + (uint32_t)self->calls[self->depth - 1] : 0};
}

static void *allocated(void *block)
{
    struct actor *actor = block ? enter() : NULL;
    if (!actor)
        return block;
    size_t size = malloc_usable_size(block);
    submit(actor, at_call(EVENT_ALLOCATE, block, size));
    if (this_process.is_steered)
        steer_after_allocation((uintptr_t)block, size);
    leave();
    return block;
}

/* What libc frees for itself, such as an ended thread's storage, is ordered in ways unseen. */
static void release(void *block)
{
    struct actor *actor = block ? enter() : NULL;
    if (!actor)
        return;
    struct event event = at_call(EVENT_FREE, block, malloc_usable_size(block));
    event.site = code_site_at(event.site)->is_free ? event.site : 0;
    submit(actor, event);
    leave();
}

INTERCEPTOR void *malloc(size_t size)
{
    return allocated(__libc_malloc(size));
}

INTERCEPTOR void *calloc(size_t count, size_t size)
{
    return allocated(__libc_calloc(count, size));
}

INTERCEPTOR void *realloc(void *block, size_t size)
{
    release(block);
    return allocated(__libc_realloc(block, size));
}

INTERCEPTOR void free(void *block)
{
    release(block);
    __libc_free(block);
}

INTERCEPTOR void *memalign(size_t alignment, size_t size)
{
    return allocated(__libc_memalign(alignment, size));
}

INTERCEPTOR void *aligned_alloc(size_t alignment, size_t size)
{
    return allocated(REAL(aligned_alloc)(alignment, size));
}

INTERCEPTOR void *valloc(size_t size)
{
    return allocated(REAL(valloc)(size));
}

INTERCEPTOR int posix_memalign(void **block, size_t alignment, size_t size)
{
    int status = REAL(posix_memalign)(block, alignment, size);
    if (!status)
        allocated(*block);
    return status;
}
