// Globals, the heap and private mappings are copied by a fork; a shared mapping is not.
#include "shared.h"

static int steps;

int main(void)
{
    int *heap = malloc(sizeof *heap), *mapped = map(4, BROKEN ? MAP_SHARED : MAP_PRIVATE);
    pid_t child = fork();
    steps++;
    *heap = 1;
    *mapped += 1; // expect: data-race
    if (child > 0)
        waitpid(child, NULL, 0);
    free(heap);
    munmap(mapped, 4);
}
