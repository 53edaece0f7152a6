/* Both processes write the same addresses, none of which is the same memory. */
// mode: run
#include "../turns.h"

#include <sys/shm.h>

enum { PAGE = 4096,
       BOTH = PROT_READ | PROT_WRITE,
       FRESH = MAP_ANONYMOUS | MAP_FIXED };
static char global;

int main(void)
{
    int file = memfd_create("case", 0), segment = shmget(IPC_PRIVATE, PAGE, 0600);
    MUST(ftruncate(file, PAGE) == 0);
    char local, *holed = map_shared(3 * PAGE), *covered = map_shared(1), *attached = shmat(segment, NULL, 0);
    char *places[] = {&global, &local, malloc(1), mmap(NULL, PAGE, BOTH, MAP_PRIVATE, file, 0), holed + PAGE, covered, attached};
    shmctl(segment, IPC_RMID, NULL);
    pid_t child = fork();
    if (!child) {
        munmap(holed + PAGE, PAGE);
        MUST(mmap(holed + PAGE, PAGE, BOTH, MAP_PRIVATE | FRESH, -1, 0) != MAP_FAILED);
        MUST(mmap(covered, PAGE, BOTH, MAP_SHARED | FRESH, -1, 0) != MAP_FAILED);
        shmdt(attached);
        segment = shmget(IPC_PRIVATE, PAGE, 0600);
        MUST(shmat(segment, attached, 0) == attached);
        shmctl(segment, IPC_RMID, NULL);
    }
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        *(volatile char *)places[i] = 1;
    await_children();
}
