/* A pointer travels in a struct copy. */
#include <pthread.h>

#include "../twin.h"

static int left, right;
struct pair {
    int *first, *second;
};
static struct pair original = {&left, &right};

static void *one(void *arg)
{
    struct pair copy = original;
    ++*copy.second; // expect: data-race
    return NULL;
}

static void *other(void *arg)
{
    left++;
    if (BROKEN)
        right++; // expect: data-race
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
