// Each process opens the memory and the semaphore for itself, by name.
#include "shared.h"

static void deposit(const char *guard_name)
{
    int *total = mmap(NULL, 4, PROT_READ | PROT_WRITE, MAP_SHARED, shm_open("/total", O_RDWR, 0), 0);
    sem_t *guard = sem_open(guard_name, O_CREAT, 0600, 1);
    sem_wait(guard);
    *total += 1; // expect: data-race
    sem_post(guard);
}

int main(void)
{
    if (fork() == 0) {
        deposit("/guard");
        _exit(0);
    }
    deposit(BROKEN ? "/other" : "/guard");
    wait(NULL);
}
