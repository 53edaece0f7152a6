/* The ends of other processes say nothing of one that is not waited for, as in the twin. */
// mode: run
#include "../turns.h"

#include <signal.h>
#include <sys/syscall.h>

int main(void)
{
    int *shared = map_shared(2 * sizeof *shared), ends[2];
    char byte;
    pid_t first = fork();
    if (!first) {
        shared[0] = 1; // expect: data-race
        _exit(0);
    }
    if (BROKEN) /* behind the back of the runtime */
        syscall(SYS_wait4, first, NULL, 0, NULL);
    else
        waitpid(first, NULL, 0);
    pid_t killed = fork();
    if (!killed)
        pause();
    kill(killed, SIGKILL);
    waitpid(killed, NULL, 0);
    MUST(system("exit 0") == 0 && pipe(ends) == 0);
    signal(SIGCHLD, SIG_IGN);
    IN_CHILD
    shared[1] = 1;
    close(ends[1]);
    MUST(read(ends[0], &byte, 1) == 0);
    shared[1] = 2;
    shared[0] = 2; // expect: data-race
    IN_CHILD
    shared[1] = 3;
    MUST(wait(NULL) < 0);
    shared[1] = 4;
}
