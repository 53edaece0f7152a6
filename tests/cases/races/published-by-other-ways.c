/* Each object reaches the thread by an indirect way. The twin goes on using them. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "../twin.h"

// mode: --level possible
struct pair {
    long size;
    int *data;
};

static struct pair wrapped;
static int **grown;
static char *copied, *rest;

static struct pair wrap(int *data)
{
    return (struct pair){1, data};
}

static void *worker(void *arg)
{
    *wrapped.data = *grown[0] = *(int *)arg = 1;
    *copied = *rest = 1;
    return arg;
}

static pthread_t start(int *given, int *same)
{
    pthread_t thread;
    pthread_create(&thread, NULL, worker, given);
    if (BROKEN)
        *same = 2; // expect: data-race
    return thread;
}

int main(void)
{
    int *in_pair = malloc(sizeof(int)), *in_list = malloc(sizeof(int)), *twice = malloc(sizeof(int));
    int **list = malloc(sizeof *list);
    char *text = malloc(4), *digits = strdup("x");
    wrapped = wrap(in_pair);
    list[0] = in_list;
    grown = realloc(list, 2 * sizeof *list);
    copied = strncpy(text, "a", 2);
    strtol(digits, &rest, 10);
    pthread_t thread = start(twice, twice);
    if (BROKEN) {
        *in_pair = 2; // expect: data-race
        *in_list = 2; // expect: data-race
        *text = 2; // expect: data-race
        *digits = 2; // expect: data-race
    }
    return pthread_join(thread, NULL);
}
