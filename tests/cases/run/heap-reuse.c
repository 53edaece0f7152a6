/* Memory that is given out again has no history. The twin frees a block that is in use. */
// mode: run
#include "../turns.h"

#include <string.h>

static void *churn(void *unused)
{
    for (size_t i = 0; i < 200; i++) {
        char *block = realloc(strdup("abc"), i % 20 ? 100 : 1 << 20);
        char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        *(volatile char *)block = *(volatile char *)page = 1;
        munmap(page, 4096);
        free(block);
        sched_yield();
    }
    return NULL;
}

static void *use(void *block)
{
    sink = ((int *)block)[3]; // expect: data-race
    give_turn(1);
    return churn(NULL);
}

int main(void)
{
    int *block = calloc(8, sizeof *block);
    pthread_t thread = start(use, block);
    await_turn(1);
    if (BROKEN)
        free(block); // expect: data-race
    churn(NULL);
    pthread_join(thread, NULL);
}
