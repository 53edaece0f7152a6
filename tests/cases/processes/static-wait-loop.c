// A loop that waits until no child is left ends them all; one wait does not.
#include "shared.h"

static void fill(int *cells, int index)
{
    cells[index] = index;
    exit(0);
}

int main(int count, char **arguments)
{
    int *cells = map(4096, MAP_SHARED);
    for (int i = 0; i < count; i++)
        if (fork() == 0)
            fill(cells, i);
#if BROKEN
    wait(NULL);
#else
    while (wait(NULL) > 0)
        continue;
#endif
    return cells[0]; // expect: data-race
}
