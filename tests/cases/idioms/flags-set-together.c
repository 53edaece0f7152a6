/* One struct says whether to lock and whether to insert. The twin inserts under neither flag. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

struct access {
    int locked, create;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int entries;

void choose(struct access *how);

static void *worker(void *arg)
{
    struct access how;
    choose(&how);
    if (how.locked)
        pthread_mutex_lock(&lock);
    if (BROKEN || how.create)
        entries++; // expect: data-race
    if (how.locked)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
