"""Pruning changes how fast a run is, not what it finds."""

import os
import random

from harness import ScratchTest, objects, report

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

WAITS_PROGRAM = """
#include <pthread.h>
#include <unistd.h>
int first, second, third;
void *waiter(void *unused) {
    long spins = 0;
    while (!first) spins++;
    for (long i = 0; i < 1L << 62; i++) if (second) break;
    for (int i = 0; i < 1;) if (third == i + 1) i++;
    return (void *)spins;
}
int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, waiter, NULL);
    usleep(20000), first = 1;
    usleep(20000), second = 1;
    usleep(20000), third = 1;
    pthread_join(thread, NULL);
}
"""

PUBLISHED_PROGRAM = """
#include <pthread.h>
#include <stdatomic.h>
int values[100], *places[100];
atomic_int ready;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
void *reader(void *unused) {
    long sum = 0;
    while (!atomic_load_explicit(&ready, memory_order_relaxed)) {}
    pthread_mutex_lock(&lock);
    for (int i = 0; i < 100; i++) sum += *places[i];
    pthread_mutex_unlock(&lock);
    return (void *)sum;
}
int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, reader, NULL);
    for (int i = 0; i < 100; i++) values[i] = i;
    pthread_mutex_lock(&lock);
    for (int i = 0; i < 100; i++) places[i] = &values[i];
    pthread_mutex_unlock(&lock);
    atomic_store_explicit(&ready, 1, memory_order_relaxed);
    pthread_join(thread, NULL);
}
"""

CRASH_PROGRAM = """
#include <pthread.h>
#include <stdatomic.h>
int value, *shared = &value, count = 100;
atomic_int ready;
void *reader(void *unused) {
    long sum = 0;
    while (!atomic_load_explicit(&ready, memory_order_relaxed)) {}
    for (int i = 0; i < count; i++) sum += *shared;
    return (void *)sum;
}
int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, reader, NULL);
    shared = NULL;
    atomic_store_explicit(&ready, 1, memory_order_relaxed);
    pthread_join(thread, NULL);
}
"""

# The two arrays want the same lines of a thread's table of recent accesses, and each sweep of a
# triangular loop goes a little further than the one that the table has.
DISPLACED_PROGRAM = """
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
enum { APART = 1 << 26 };
char *memory;
atomic_int ready;
void *reader(void *unused) {
    long sum = 0;
    while (!atomic_load_explicit(&ready, memory_order_relaxed)) {}
    for (int i = 0; i < 9999; i++) sum += memory[i * 7 % 512] + memory[APART + i * 14 % 512];
    for (int i = 0; i < 9999; i++) sum += memory[APART + i * 7 % 512]; // RACE
    for (int i = 0; i < 200; i++)
        for (int j = 0; j < i; j++) sum += memory[1000 + j] * i; // RACE
    for (int i = 0; i < 200; i++)
        for (int j = 0; j < i; j++) sum += memory[2000 + 40 * j] * i; // RACE
    return (void *)sum;
}
int main(void) {
    pthread_t thread;
    memory = calloc(2, APART);
    pthread_create(&thread, NULL, reader, NULL);
    memory[APART + 101] = 1; // RACE
    memory[1198] = 1; // RACE
    memory[2000 + 40 * 198] = 1; // RACE
    memory[1199] = memory[2000 + 40 * 199] = memory[2001] = 1;
    atomic_store_explicit(&ready, 1, memory_order_relaxed);
    pthread_join(thread, NULL);
}
"""

# One thread runs random loops, each on an array of its own. The other touches every byte of each
# array from a line of its own, so the lines in a finding tell just which bytes the loop was taken
# to touch. The relaxed flag makes them take turns, and orders nothing.
LOOPS_PROGRAM = """
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
atomic_int turn;
long sum, zero;
void await(int own) {{ while (atomic_load_explicit(&turn, memory_order_relaxed) != own) {{}} }}
void pass(void) {{ atomic_fetch_add_explicit(&turn, 1, memory_order_relaxed); }}
{loops}
void *loop_all(void *unused) {{ await({first}); {calls} pass(); return 0; }}
__attribute__((noinline)) void probe(volatile char *bytes) {{
{probes}
}}
int main(void) {{
    pthread_t thread;
    pthread_create(&thread, NULL, loop_all, NULL);
    await(!{first}); {probings} pass();
    pthread_join(thread, NULL);
}}
"""
ARRAYS, ARRAY_BYTES = 30, 768


def random_head(choose, counter, turns):
    """The head of a loop in which the counter stays from 0 up to `turns`."""
    kind = choose.choice(["int", "long", "unsigned", "short", "unsigned long"])
    low, step = choose.randrange(min(3, turns)), choose.choice([1, 1, 1, 2, 3])
    known = choose.choice(["", " + (int)z"])
    return choose.choice([
        f"for ({kind} {counter} = {low}; {counter} < {turns}{known}; {counter} += {step})",
        f"for ({kind} {counter} = {low}{known}; {counter} <= {turns - 1}; {counter} += {step})",
        f"for ({kind} {counter} = {low}; {counter} != {turns}{known}; {counter}++)",
        f"for (int {counter} = {turns - 1}{known}; {counter} >= {low}; {counter} -= {step})",
        f"for ({kind} {counter} = {turns}{known}; {counter}-- > {low};)"])


def random_loop(choose, name):
    kind, size = choose.choice([("char", 1), ("char", 1), ("short", 2), ("int", 4), ("long", 8)])
    room = ARRAY_BYTES // size - 4
    inner, stride = choose.choice([1, 2, 3, 4, 9, room // 3]), choose.choice([0, 1, 1, 2, 3, 4, 5])
    gap = choose.choice([0, 1, inner, inner * stride + 1, 11])
    inner = min(inner, room // 2 // max(stride, 1))
    outer = min(choose.choice([1, 2, 7, room]), 1 + (room - inner * stride) // max(gap, 1))
    body = ""
    for _ in range(choose.choice([1, 1, 2])):
        index = f"i * ({gap}{choose.choice(['', ' + z'])}) + j * {stride} + {choose.randrange(4)}"
        index = choose.choice([index, index, f"{room + 3} - ({index})",
                               f"(unsigned char)({index})"])
        body += choose.choice(["", "", "", "if (j % 3) ", "if (i == 5) break; "])
        body += choose.choice([f"s += a[{index}];", f"a[{index}] = 1;", f"a[{index}]++;",
                               f"memset(a + ({index}), 0, sizeof *a);"])
    return (f"_Alignas(256) {kind} {name}[{room + 4}];\n"
            f"void loop_{name}({kind} *a, long z) {{ long s = 0; "
            f"{random_head(choose, 'i', outer)} {random_head(choose, 'j', inner)} {{ {body} }} "
            f"sum += s; }}")


def random_loops_program(seed):
    choose = random.Random(seed)
    names = [f"array{number}" for number in range(ARRAYS)]
    return LOOPS_PROGRAM.format(
        loops="\n".join(random_loop(choose, name) for name in names), first=seed % 2,
        calls=" ".join(f"loop_{name}({name}, zero);" for name in names),
        probes="\n".join(f"bytes[{at}]{'' if seed // 2 % 2 else ' = 0'};"
                         for at in range(ARRAY_BYTES)),
        probings=" ".join(f"probe((char *){name});" for name in names))


def probed_lines(result):
    return {(finding["object"].rstrip("[]"), site["line"]) for finding in result["findings"]
            for site in finding["sites"] if site["function"] == "probe"}


class PruningTest(ScratchTest):
    def assert_finds_marked_lines(self, program):
        source = self.write("program.c", program)
        marked = {number for number, line in enumerate(program.split("\n"), 1)
                  if line.endswith("// RACE")}
        for options in [], ["--no-prune"]:
            with self.subTest(options=options):
                result = report("run", "--runs", RUNS, "--timeout", 60, *options, source)
                self.assertEqual({site["line"] for finding in result["findings"]
                                  for site in finding["sites"]}, marked)

    def test_the_same_races_are_found(self):
        self.assert_finds_marked_lines(PROGRAM)

    def test_an_access_is_not_taken_for_a_recent_one_elsewhere(self):
        self.assert_finds_marked_lines(DISPLACED_PROGRAM)

    def test_random_loops_are_taken_to_touch_the_same_bytes(self):
        for seed in range(int(os.environ.get("PRUNING_SEEDS", 4))):
            with self.subTest(seed=seed):
                source = self.write("loops.c", random_loops_program(seed))
                pruned, whole = (probed_lines(report("run", "--timeout", 60, *options, source))
                                 for options in ([], ["--no-prune"]))
                self.assertGreater(len(whole), ARRAYS)
                self.assertEqual((sorted(pruned - whole), sorted(whole - pruned)), ([], []))

    def test_waiting_on_a_plain_flag_ends(self):
        result = report("run", "--timeout", 60, self.write("waits.c", WAITS_PROGRAM))
        self.assertEqual(sorted(objects(result)), ["first", "second", "third"])
        self.assertFalse(result["execution"]["timed_out"])

    def test_a_read_in_a_critical_section_orders_the_rest_of_its_loop(self):
        source = self.write("published.c", PUBLISHED_PROGRAM)
        self.assertEqual(objects(report("run", "--detector", "predict", source)), [])

    def test_a_race_is_seen_before_the_crash_that_it_causes(self):
        self.assertEqual(objects(report("run", self.write("crash.c", CRASH_PROGRAM))), ["shared"])
