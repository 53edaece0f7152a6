#include "support/allocator.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LARGEST_THRESHOLD = 32 << 20, STEP = 256 << 20, HUGE_PAGE = 2 << 20 };

static char *advised; /* the heap up to here */

void ask_for_huge_pages(void)
{
    char *end = sbrk(0);
    end -= (uintptr_t)end % HUGE_PAGE;
    if (advised && end > advised && madvise(advised, (size_t)(end - advised), MADV_HUGEPAGE) == 0)
        advised = end;
}

void tune_allocator(void)
{
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, LARGEST_THRESHOLD);
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    mallopt(M_TOP_PAD, STEP);
    advised = sbrk(0);
    advised += -(uintptr_t)advised % HUGE_PAGE;
    void *volatile first_step = malloc(HUGE_PAGE);
    ask_for_huge_pages();
    free(first_step);
}
