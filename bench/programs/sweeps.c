/* Array sweeps between barriers: each round reads a neighbour's part of two large arrays. */
#include "team.h"

enum { LENGTH = 1 << 20, SHARE = LENGTH / THREADS };

static double *a, *b, *c;

static void work(int id)
{
    int mine = id * SHARE, theirs = (id + 1) % THREADS * SHARE;
    for (int i = mine; i < mine + SHARE; i++)
        b[i] = c[i] = i;
    for (int round = 0; round < rounds; round++) {
        wait_for_team();
        for (int i = 0; i < SHARE; i++)
            a[mine + i] = b[theirs + i] + 0.5 * c[theirs + i];
        wait_for_team();
        for (int i = 1; i < SHARE - 1; i++)
            b[mine + i] = (a[theirs + i - 1] + a[theirs + i] + a[theirs + i + 1]) / 4;
    }
}

int main(int argc, char **argv)
{
    a = calloc(LENGTH, sizeof *a);
    b = calloc(LENGTH, sizeof *b);
    c = calloc(LENGTH, sizeof *c);
    run_team(work, argc, argv);
    printf("%g\n", b[LENGTH / 3]);
}
