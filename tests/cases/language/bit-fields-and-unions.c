/* Bit-fields apart from each other. The twin uses neighbours, and both sides of a union. */
#include <pthread.h>

#include "../twin.h"

static struct {
    unsigned a : 1, b : 1;
    long gap;
    unsigned c : 1;
    union {
        int whole;
        char bytes[4];
    } word;
} state;

static void *one(void *arg)
{
    state.a = 1; // expect: data-race
    state.word.whole = 1; // expect: data-race
    return NULL;
}

static void *other(void *arg)
{
    state.c = 1;
    if (BROKEN) {
        state.b = 1; // expect: data-race
        state.word.bytes[2] = 1; // expect: data-race
    }
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, one, NULL);
    pthread_create(&second, NULL, other, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
