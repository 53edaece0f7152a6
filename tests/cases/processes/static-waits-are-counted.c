// Two children need two waits.
#include "shared.h"

int main(void)
{
    int *cells = map(8, MAP_SHARED);
    if (fork() == 0) {
        cells[0] = 1;
        return 0;
    }
    if (fork() == 0) {
        cells[1] = 1;
        return 0;
    }
    wait(NULL);
    if (!BROKEN)
        wait(NULL);
    return cells[0]; // expect: data-race
}
