/* tcsetattr only reads its settings; tcgetattr, in the twin, writes them. */
#include <pthread.h>
#include <termios.h>

#include "../together.h"
#include "../twin.h"

static struct termios settings;

static void *worker(void *arg)
{
    if (BROKEN)
        tcgetattr(0, &settings); // expect: data-race
    tcsetattr(0, TCSANOW, &settings);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
