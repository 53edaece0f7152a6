/* Signals, message queues, file locks and streams order processes. The twin reads too soon. */
// mode: run
#include "../turns.h"

#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/msg.h>

static volatile sig_atomic_t signalled;

static void on_signal(int number)
{
    signalled = number;
}

int main(void)
{
    struct {
        int by_signal, by_queue, by_flock, by_record, by_stream;
    } *shared = map_shared(sizeof *shared);
    struct {
        long type;
        char text[8];
    } message = {1};
    int queue = msgget(IPC_PRIVATE, 0600), file = fileno(tmpfile()), ends[2];
    MUST(!pipe(ends) && signal(SIGUSR1, on_signal) == SIG_DFL);
    MUST(signal(SIGUSR1, on_signal) == on_signal);
    sigset_t blocked, open;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigprocmask(SIG_BLOCK, &blocked, &open);
    IN_CHILD
    {
        shared->by_signal = 1; // expect: data-race
        kill(getppid(), SIGUSR1);
        shared->by_queue = 1; // expect: data-race
        msgsnd(queue, &message, 1, 0);
        flock(file, LOCK_EX);
        shared->by_flock = 1; // expect: data-race
        flock(file, LOCK_UN);
        fcntl(file, F_SETLKW, &(struct flock){.l_type = F_WRLCK});
        shared->by_record = 1; // expect: data-race
        fcntl(file, F_SETLK, &(struct flock){.l_type = F_UNLCK});
        FILE *stream = fdopen(ends[1], "w");
        shared->by_stream = 1; // expect: data-race
        fprintf(stream, "go\n");
        fflush(stream);
        give_turn(1);
    }
    await_turn(1);
    if (BROKEN)
        sink = shared->by_signal + shared->by_queue + shared->by_flock + shared->by_record + shared->by_stream;
    while (!signalled)
        sigsuspend(&open);
    sink = shared->by_signal;
    MUST(msgrcv(queue, &message, 1, 0, 0) == 1 && !msgctl(queue, IPC_RMID, NULL));
    sink = shared->by_queue;
    flock(file, LOCK_SH);
    sink = shared->by_flock;
    MUST(lockf(file, F_LOCK, 0) == 0);
    sink = shared->by_record;
    MUST(fgets(message.text, sizeof message.text, fdopen(ends[0], "r")));
    sink = shared->by_stream;
    await_children();
}
