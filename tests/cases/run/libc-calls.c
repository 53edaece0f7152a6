/* libc touches the bytes beside those of another thread; in the twin, one byte more. */
// mode: run
#include "../turns.h"

#include <stdio.h>
#include <string.h>

static char set[16], moved[16], copied[16], joined[16] = "ab", printed[16], got[16];
static char measured[16] = "abc", compared[16] = "abcd", text[16] = "abcde";
static struct __attribute__((packed)) {
    char before[6];
    int straddling;
    char after;
} packed;

static void *work(void *unused)
{
    volatile size_t size = 4;
    FILE *zeros = fopen("/dev/zero", "r");
    memset(set, 1, size); // expect: data-race
    memmove(moved, "abcd", size); // expect: data-race
    strcpy(copied, text + 2); // expect: data-race
    strcat(joined, text + 4); // expect: data-race
    snprintf(printed, 16, "%zu00", size); // expect: data-race
    sink = read(fileno(zeros), got, size); // expect: data-race
    sink = strlen(measured); // expect: data-race
    sink = strcmp(compared, "abcx"); // expect: data-race
    packed.straddling = 1; // expect: data-race
    give_turn(1);
    return NULL;
}

int main(void)
{
    enum { AT = 4 - BROKEN };
    pthread_t thread = start(work, NULL);
    await_turn(1);
    set[AT] = moved[AT] = copied[AT] = joined[AT] = printed[AT] = got[AT] = 1; // expect: data-race
    measured[AT] = compared[AT] = 1; // expect: data-race
    ((char *)&packed)[6 + AT] = 1; // expect: data-race
    pthread_join(thread, NULL);
}
