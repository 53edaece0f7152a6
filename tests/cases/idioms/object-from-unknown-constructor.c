/* Unknown code that is named as a maker returns a new object. The twin shares one. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

struct parser {
    int depth;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct parser *common;

struct parser *parser_new(void);

static void *worker(void *arg)
{
    struct parser *parser = BROKEN ? common : parser_new();
    parser->depth++; // expect: data-race
    return arg;
}

static void *watcher(void *arg)
{
    pthread_mutex_lock(&lock);
    common->depth = 0;
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    common = parser_new();
    return run_together(worker, watcher);
}
