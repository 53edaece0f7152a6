// mode: confirm --level confirmed
/* A parent and its child add to one counter in a shared mapping. */
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void)
{
    int *total =
        mmap(NULL, sizeof *total, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (fork() == 0) {
        *total += 1; // expect: data-race
        _exit(0);
    }
    *total += 2; // expect: data-race
    wait(NULL);
    return 0;
}
