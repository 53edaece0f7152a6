"""Pruning changes how fast a run is, not what it finds."""

from harness import ScratchTest, report

PROGRAM = """
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
struct node { struct node *next; long key; };
struct node second, first = {&second}, *head = &first;
int swept[1000], halves[1000], bound = 10, counter, reread, guarded, either, flag, common[512];
char text[64] = "some words";
int *_Atomic lent;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_barrier_t barrier;

long read_common(void) {
    long sum = 0;
    for (int i = 0; i < 512; i++) sum += common[i * 7 % 512]; // RACE
    return sum;
}

void *reader(void *unused) {
    long sum = 0;
    int local = 0;
    for (int i = 0; i < 1000; i++) sum += swept[i]; // RACE
    for (int i = 0; i < 500; i++) halves[i] = i;
    for (int i = 0; i < bound; i++) sum += i; // RACE
    for (int i = 0; i < 8; i++) sum += !memcmp(text + i, "w", 1); // RACE
    for (struct node *at = head; at->next && at->next->key >= 0; at = at->next) // RACE
        sum += at->next != at;
    counter++; // RACE
    pthread_mutex_lock(&lock);
    sum += guarded + guarded;
    pthread_mutex_unlock(&lock);
    if (sum < 0 && either) sum++;
    else sum += either; // RACE
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 3; i++) sum += reread; // RACE
        sum += read_common() + read_common();
        lent = &local;
        pthread_barrier_wait(&barrier);
    }
    while (!flag) {} // RACE
    sum += local; // RACE
    pthread_barrier_wait(&barrier);
    return (void *)sum;
}

int main(void) {
    pthread_t thread;
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_create(&thread, NULL, reader, NULL);
    swept[777] = 1; // RACE
    for (int i = 500; i < 1000; i++) halves[i] = i;
    bound = 11; // RACE
    text[5] = 'W'; // RACE
    second.key = 1; // RACE
    counter++; // RACE
    either = 1; // RACE
    pthread_barrier_wait(&barrier);
    reread = 1; // RACE
    common[100] = 1; // RACE
    pthread_barrier_wait(&barrier);
    *lent = 1; // RACE
    flag = 1; // RACE
    pthread_barrier_wait(&barrier);
    pthread_join(thread, NULL);
}
"""
# The two threads could update a cell of the shadow at one instant, which may hide a race.
RUNS = 3


class PruningTest(ScratchTest):
    def test_the_same_races_are_found(self):
        source = self.write("program.c", PROGRAM)
        marked = {number for number, line in enumerate(PROGRAM.split("\n"), 1)
                  if line.endswith("// RACE")}
        for options in [], ["--no-prune"]:
            with self.subTest(options=options):
                result = report("run", "--runs", RUNS, "--timeout", 60, *options, source)
                self.assertEqual({site["line"] for finding in result["findings"]
                                  for site in finding["sites"]}, marked)
