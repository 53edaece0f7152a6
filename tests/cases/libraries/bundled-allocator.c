/* A bundled allocator's unlocked fast path is not the program's business. */
#include <pthread.h>
#include <stddef.h>

#include "../twin.h"

static char arena[1 << 16];
static size_t used;
static int *common;

void *je_malloc(size_t size)
{
    return arena + (used += size);
}

static void *work(void *unused)
{
    int *own = BROKEN ? common : je_malloc(sizeof *own);
    ++*own; // expect: data-race
    return unused;
}

int main(void)
{
    pthread_t other;
    common = je_malloc(sizeof *common);
    pthread_create(&other, NULL, work, NULL);
    work(NULL);
    pthread_join(other, NULL);
}
