// Threads race on private memory only within their own process.
#include "shared.h"

static int count;

static void *work(void *unused)
{
    count++; // expect: data-race
    return NULL;
}

int main(void)
{
    if (fork() > 0)
        exit(0);
    for (int i = 0; i < 3; i++)
        if (fork() == 0) {
            pthread_t worker;
            pthread_create(&worker, NULL, work, NULL);
            if (!BROKEN)
                pthread_join(worker, NULL);
            count++; // expect: data-race
            execlp("true", "true", NULL);
        }
    count++;
}
