/* A child becomes this program again, with no environment. The twin does not wait for it. */
// mode: run
#include "../turns.h"

int main(int count, char **arguments)
{
    enum { FILE_NUMBER = 9 };
    if (count == 1)
        MUST(dup2(memfd_create("case", 0), FILE_NUMBER) >= 0 && ftruncate(FILE_NUMBER, 4096) == 0);
    int *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, FILE_NUMBER, 0);
    if (count > 1)
        return shared[0] + shared[1] < 0; // expect: data-race
    shared[0] = 1;
    IN_CHILD
    execle("/proc/self/exe", "helper", "again", NULL, (char *[]){NULL});
    if (!BROKEN)
        await_children();
    shared[1] = 1; // expect: data-race
}
