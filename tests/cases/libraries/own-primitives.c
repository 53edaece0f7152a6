/* The configuration says what these functions do. The twin leaves the lock out. */

#include <stddef.h>

#include "../twin.h"

void enter_kernel(void);
void leave_kernel(void);
void spawn(const char *name, void *(*routine)(void *), void *argument);
static int ticks;

static void *worker(void *arg)
{
    enter_kernel();
    ticks++; // expect: data-race
    leave_kernel();
    return NULL;
}

int main(void)
{
    spawn("worker", worker, NULL);
    enter_kernel();
    ticks++;
    leave_kernel();
    return BROKEN ? ticks : 0; // expect: data-race, guard-violation
}
