#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct task {
    pthread_t thread;
    void (*run)(void);
};
static int outer_count, inner_count;

static void *trampoline(void *task)
{
    ((struct task *)task)->run();
    return NULL;
}

static struct task *start(void (*run)(void))
{
    struct task *task = malloc(sizeof *task);
    task->run = run;
    pthread_create(&task->thread, NULL, trampoline, task);
    return task;
}

static void inner(void)
{
    inner_count++; // expect: data-race
}

static void outer(void)
{
    struct task *task = start(inner);
    outer_count++;
    if (BROKEN)
        inner_count++; // expect: data-race
    pthread_join(task->thread, NULL);
}

int main(void)
{
    pthread_join(start(outer)->thread, NULL);
}
