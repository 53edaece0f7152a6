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
static uint32_t stack_of_call(void)
{
    return racecheck_thread.depth ? stack_at(racecheck_thread.depth - 1) : 0;
}

static void *allocated(void *block)
{
    struct actor *actor = block ? enter() : NULL;
    if (!actor)
        return block;
    uint64_t address = (uintptr_t)block, size = malloc_usable_size(block);
    uint32_t stack = stack_of_call(), site = site_of_call();
    announce(actor, EVENT_ALLOCATE, 0, address, size, stack, site);
    on_allocate(actor, address, size, stack, site);
    if (this_process.is_steered)
        steer_after_allocation(address, size);
    leave();
    return block;
}

/* What libc frees for itself, such as an ended thread's storage, is ordered in ways unseen. */
static void release(void *block)
{
    struct actor *actor = block ? enter() : NULL;
    if (!actor)
        return;
    uint64_t address = (uintptr_t)block, size = malloc_usable_size(block);
    uint32_t stack = stack_of_call(),
             site = code_site_at(site_of_call())->is_free ? site_of_call() : 0;
    announce(actor, EVENT_FREE, 0, address, size, stack, site);
    on_free(actor, address, size, stack, site);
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
