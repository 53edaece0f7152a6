/* Handlers jump out of a loop that is mostly in the runtime. Later races are still seen. */
// mode: run
#include "../turns.h"

#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

static sigjmp_buf again;
static _Atomic int spins, jumps;
static int counter;

static void on_alarm(int number)
{
    jumps++;
    siglongjmp(again, number); // NOLINT(bugprone-signal-handler)
}

static void *work(void *unused)
{
    flockfile(stdout);
    counter++; // expect: data-race
    funlockfile(stdout);
    give_turn(1);
    return NULL;
}

int main(void)
{
    signal(SIGALRM, on_alarm);
    sigsetjmp(again, 1);
    if (jumps < 20)
        for (ualarm(500, 0);;)
            spins++;
    start(work, NULL);
    await_turn(1);
    if (!BROKEN)
        flockfile(stdout);
    counter++; // expect: data-race
}
