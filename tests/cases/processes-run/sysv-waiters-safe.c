/* Blocked processes are counted, served by the post that frees them, and told of removal. */
// mode: run
#include "../turns.h"

#include <sys/sem.h>

int main(void)
{
    int set = semget(IPC_PRIVATE, 2, 0600), *data = map_shared(sizeof *data);
    IN_CHILD
    {
        MUST(semop(set, &(struct sembuf){1, -1}, 1) == 0);
        sink = *data;
        MUST(semop(set, &(struct sembuf){0, -1}, 1) && errno == EIDRM);
    }
    for (int tries = 0; semctl(set, 1, GETNCNT) != 1; usleep(1000))
        MUST(tries++ < 20000);
    MUST(semctl(set, 0, GETNCNT) == 0);
    *data = 1;
    semop(set, &(struct sembuf){1, 1}, 1);
    MUST(semop(set, &(struct sembuf){1, -1, IPC_NOWAIT}, 1) && errno == EAGAIN);
    while (semctl(set, 0, GETNCNT) != 1)
        usleep(1000);
    semctl(set, 0, IPC_RMID);
    await_children();
}
