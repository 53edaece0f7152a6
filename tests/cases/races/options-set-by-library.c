/* Options that are never set make no race. The twin has library calls and assembly set them. */
#include <getopt.h>
#include <pthread.h>
#include <sys/ioctl.h>

#include "../together.h"
#include "../twin.h"

static int verbose, pending, probed, messages, reads, probes;

static void *worker(void *arg)
{
    if (verbose)
        messages++; // expect: data-race
    if (pending)
        reads++; // expect: data-race
    if (probed)
        probes++; // expect: data-race
    return arg;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {{"verbose", no_argument, BROKEN ? &verbose : NULL, 1}, {0}};
    getopt_long(argc, argv, "", options, NULL);
    if (BROKEN) {
        ioctl(0, FIONREAD, &pending);
        __asm__("" : "=m"(probed));
    }
    return run_together(worker, worker);
}
