// Children that are forked in a loop each fill an element, and their ids are kept in an array.
#include "shared.h"

enum { CHILDREN = 4 };

int main(void)
{
    long *sums = map(CHILDREN * sizeof *sums, MAP_SHARED), total = 0;
    pid_t children[CHILDREN];
    for (int i = 0; i < CHILDREN; i++) {
        children[i] = fork();
        if (children[i] < 0)
            return 1;
        if (children[i] == 0) {
            sums[BROKEN ? 0 : i] += i; // expect: data-race
            exit(0);
        }
    }
    for (int i = 0; i < CHILDREN; i++)
        waitpid(children[i], NULL, 0);
    for (int i = 0; i < CHILDREN; i++)
        total += sums[i];
    return (int)total;
}
