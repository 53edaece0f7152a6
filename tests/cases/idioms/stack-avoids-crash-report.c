/* The stack that is shown is the ordinary one, though a crash report gets there in fewer calls. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

#define FOUR(step) step step step step

static int verbosity;
int is_damaged(void);
void dump_page(void);
void put_line(int level);

static void log_line(void)
{
    put_line(verbosity);
}

static void report(void)
{
    FOUR(FOUR(FOUR(FOUR(FOUR(dump_page(); dump_page();)))))
    log_line();
}

static void finish_job(void)
{
    log_line(); // expect: data-race
}

static void run_job(void)
{
    finish_job();
}

static void *work(void *unused)
{
    if (is_damaged()) {
        report();
        abort();
    }
    run_job();
    return unused;
}

int main(void)
{
    pthread_t thread;
    verbosity = 1;
    pthread_create(&thread, NULL, work, NULL);
    if (BROKEN)
        verbosity = 2;
    pthread_join(thread, NULL);
    return 0;
}
