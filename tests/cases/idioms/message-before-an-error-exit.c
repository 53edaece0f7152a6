/* A message on the way to an error exit is left to `possible`. The twin carries on after it. */
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

int complaints;
int step(void);
void tidy(void);

static void complain(const char *format, ...)
{
    complaints += format != NULL; // expect: data-race
}

static void *work(void *unused)
{
    int error = step();
    if (error) {
        if (error > 0)
            complain("error %d", error);
        tidy();
        if (!BROKEN)
            exit(1);
    }
    return unused;
}

int main(void)
{
    complain("starting");
    return run_together(work, work);
}
