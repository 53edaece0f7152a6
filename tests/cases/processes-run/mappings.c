/* Each kind of mapping, at other addresses and offsets. The twin writes the same bytes. */
// mode: run
#include "../turns.h"

#include <stdio.h>
#include <sys/shm.h>

enum { PAGE = 4096,
       AT = !BROKEN,
       BOTH = PROT_READ | PROT_WRITE };

static char *map(int file, int first, int pages, int flags)
{
    MUST(ftruncate(file, 4 * PAGE) == 0);
    char *mapped = mmap(NULL, pages * PAGE, BOTH, flags, file, first * PAGE);
    MUST(mapped != MAP_FAILED);
    return mapped;
}

int main(void)
{
    char name[64];
    snprintf(name, sizeof name, "/mappings-case-%d", getpid());
    int named = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600), file = fileno(tmpfile());
    int memory = memfd_create("case", 0), growing = memfd_create("case", 0);
    int segment = shmget(IPC_PRIVATE, 2 * PAGE, 0600);
    char *anonymous = map_shared(1), *holed = map_shared(3 * PAGE), *moved = map_shared(2 * PAGE);
    char *by_name = map(named, 0, 4, MAP_SHARED), *by_file = map(file, 1, 2, MAP_SHARED);
    char *by_memfd = map(memory, 2, 1, MAP_SHARED), *grown = map(growing, 0, 1, MAP_SHARED);
    char *attached = shmat(segment, NULL, 0), *huge = map_shared(200 << 20);
    shm_unlink(name);
    shmctl(segment, IPC_RMID, NULL);
    IN_CHILD
    {
        anonymous[0] = 1; // expect: data-race
        map(named, 3, 1, MAP_SHARED)[0] = 1; // expect: data-race
        map(file, 0, 4, MAP_SHARED)[2 * PAGE] = 1; // expect: data-race
        map(memory, 1, 3, MAP_SHARED)[PAGE] = 1; // expect: data-race
        munmap(holed + PAGE, PAGE);
        holed[2 * PAGE] = 1; // expect: data-race
        char *there = mremap(moved + PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, map_shared(1));
        there[0] = 1; // expect: data-race
        char *larger = mremap(grown, PAGE, 4 * PAGE, MREMAP_MAYMOVE);
        larger[3 * PAGE] = 1; // expect: data-race
        char *again = shmat(segment, NULL, 0);
        shmdt(attached);
        again[PAGE] = 1; // expect: data-race
        shmdt(again);
        huge[150 << 20] = 1; // expect: data-race
        give_turn(1);
    }
    await_turn(1);
    anonymous[AT] = 2; // expect: data-race
    by_name[3 * PAGE + AT] = 2; // expect: data-race
    by_file[PAGE + AT] = 2; // expect: data-race
    by_memfd[AT] = 2; // expect: data-race
    munmap(holed, PAGE);
    holed[2 * PAGE + AT] = 2; // expect: data-race
    moved[PAGE + AT] = 2; // expect: data-race
    map(growing, 3, 1, MAP_SHARED)[AT] = 2; // expect: data-race
    attached[PAGE + AT] = 2; // expect: data-race
    huge[(150 << 20) + AT] = 2; // expect: data-race
    await_children();
}
