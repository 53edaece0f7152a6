/* Each thread runs the routine that its start record names. The twin starts one routine twice. */
#include <pthread.h>

#include "../twin.h"

struct start {
    void (*routine)(void);
};

static int reads, writes;

static void reader(void)
{
    reads++; // expect: data-race
}

static void writer(void)
{
    writes++;
}

static void *begin(void *arg)
{
    struct start *start = arg;
    start->routine();
    return NULL;
}

static void spawn(void (*routine)(void))
{
    pthread_t thread;
    static struct start starts[8];
    static int count;
    struct start *start = &starts[count++];
    start->routine = routine;
    pthread_create(&thread, NULL, begin, start);
}

int main(void)
{
    spawn(reader);
    spawn(BROKEN ? reader : writer);
    return 0;
}
