#include <pthread.h>

/* Runs two threads at once, and waits for both. */
static inline int run_together(void *(*one)(void *), void *(*other)(void *))
{
    pthread_t first, second;
    pthread_create(&first, NULL, one, NULL);
    pthread_create(&second, NULL, other, NULL);
    pthread_join(first, NULL);
    return pthread_join(second, NULL);
}
