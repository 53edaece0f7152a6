/* Each reload publishes a new object. The twin goes on filling it in. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct settings {
    int timeout;
};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
struct settings *current;
int ask(int question);

static void *reload(void *unused)
{
    for (int timeout; (timeout = ask(0));) {
        struct settings *next = calloc(1, sizeof *next);
        if (!BROKEN)
            next->timeout = timeout;
        pthread_mutex_lock(&lock);
        current = next;
        pthread_mutex_unlock(&lock);
        if (BROKEN)
            next->timeout = timeout; // expect: data-race
    }
    return unused;
}

static struct settings *get_settings(void)
{
    pthread_mutex_lock(&lock);
    struct settings *settings = current;
    pthread_mutex_unlock(&lock);
    return settings;
}

static void *serve(void *unused)
{
    for (struct settings *settings; (settings = get_settings());)
        ask(settings->timeout);
    return unused;
}

int main(void)
{
    return run_together(reload, serve);
}
