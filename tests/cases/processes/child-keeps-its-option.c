/* The child finds the option as its parent did, and exits. In the twin it returns to main. */

#include <sys/mman.h>
#include <unistd.h>

#include "../twin.h"

static int background;

static void save(void)
{
    if (background && fork())
        return;
    sync();
    if (BROKEN ? !background : background)
        _exit(0);
}

int main(int argc, char **argv)
{
    int *saves = mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    background = argv[argc - 1][0] == '-';
    save();
    ++*saves; // expect: data-race
    return 0;
}
