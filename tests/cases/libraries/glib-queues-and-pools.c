/* Tasks go to a pool, and their results come back through a queue. The twin touches each after
 * giving it away. */
#include <stdlib.h>

#include "../twin.h"

void *g_thread_pool_new(void (*run)(void *, void *), void *shared, int most, int own, void **error);
int g_thread_pool_push(void *pool, void *task, void **error);
void *g_async_queue_new(void);
void g_async_queue_push(void *queue, void *item);
void *g_async_queue_pop(void *queue);

struct task {
    int input, output;
};

static void run(void *given, void *results)
{
    struct task *task = given;
    task->output = task->input;
    g_async_queue_push(results, task);
}

int main(void)
{
    void *results = g_async_queue_new(), *pool = g_thread_pool_new(run, results, 4, 0, NULL);
    for (int i = 0; i < 8; i++) {
        struct task *task = calloc(1, sizeof *task);
        task->input = i;
        g_thread_pool_push(pool, task, NULL);
        if (BROKEN)
            task->input = 0; // expect: data-race
    }
    return ((struct task *)g_async_queue_pop(results))->output;
}
