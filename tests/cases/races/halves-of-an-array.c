/* Loops of several shapes keep to their halves. In the twin, each goes one element too far. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static int upwards[8], downwards[8], offset[8];

static void *lower(void *arg)
{
    int i = 0;
    do
        upwards[i] = 1; // expect: data-race
    while (i++ < 3 + BROKEN);
    for (i = 3 + BROKEN; i >= 0; i--)
        downwards[i] = 1; // expect: data-race
    for (i = 0; i < 4; i++)
        offset[i] = 1; // expect: data-race
    return arg;
}

static void *upper(void *arg)
{
    for (int i = 7; i > 3; i--)
        upwards[i] = downwards[i] = 2;
    for (int i = 0; i < 4; i++)
        offset[i + (4 - BROKEN)] = 2;
    return arg;
}

int main(void)
{
    return run_together(lower, upper);
}
