"""`racecheck run --record`, and `racecheck trace` on what it writes."""

import json
import random

from harness import BANK, TESTS, ScratchTest, objects, racecheck, report

STORED = TESTS / "formats" / "trace-v1.trace"
HEADER_SIZE = 24
HEADERS = "".join(f"#include <{name}.h>\n" for name in (
    "pthread", "stdlib", "sys/mman", "sys/wait", "unistd"))

MANY_EVENTS = """
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long table[1000], last;
void *work(void *unused) {
    for (int i = 0; i < 50000; i++) {
        pthread_mutex_lock(&lock);
        table[i % 1000]++;
        pthread_mutex_unlock(&lock);
    }
    last = 1;
    return unused;
}
int main(void) {
    pthread_t a, b;
    pthread_create(&a, 0, work, 0);
    pthread_create(&b, 0, work, 0);
    pthread_join(a, 0);
    pthread_join(b, 0);
}"""

FORKED = """
int own, in_child;
void *work(void *unused) { in_child = 1; return unused; }
int main(void) {
    int *shared = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = fork();
    own = 1;
    *shared = 1;
    if (child)
        return wait(0) != child;
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    in_child = 2;
    pthread_join(thread, 0);
}"""

HANGS = """
pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_barrier_t both;
void *work(void *unused) {
    pthread_mutex_lock(&b);
    pthread_barrier_wait(&both);
    pthread_mutex_lock(&a);
    return unused;
}
int main(void) {
    pthread_t thread;
    pthread_barrier_init(&both, 0, 2);
    pthread_create(&thread, 0, work, 0);
    pthread_mutex_lock(&a);
    pthread_barrier_wait(&both);
    pthread_mutex_lock(&b);
}"""


def gist(result):
    """Which of two racing accesses counts as the first may differ between a run and its trace."""
    return sorted((f["fingerprint"], f["message"], f["level"],
                   sorted({(s["line"], s["function"], *s["locks"]) for s in f["sites"]}))
                  for f in result["findings"])


def entry(tag, *numbers):
    data = bytearray([tag])
    for number in numbers:
        while number >= 0x80:
            data.append(number & 0x7f | 0x80)
            number >>= 7
        data.append(number)
    return bytes(data)


def recording(*entries):
    """One frame, stored without compression or checksum."""
    block = b"".join(entries)
    return (STORED.read_bytes()[:HEADER_SIZE] + b"\x28\xb5\x2f\xfd\x00\x40"
            + (len(block) << 3 | 1).to_bytes(3, "little") + block)


DEFINITIONS = b"".join([entry(64, 1) + b"a", entry(65, 1, 1, 1, 1, 1, 1, 0, 0), entry(66, 0, 1),
                        entry(67, 0, 1), entry(67, 1, 1), entry(68, 1, 0, 1, 0, 0),
                        entry(68, 1, 1, 2, 1, 1), entry(68, 2, 1, 3, 1, 0)])
FINISH = entry(72, 0, 0, 0, 0)


class Recordings(ScratchTest):
    def record(self, source, *options):
        path = self.write("program.c", HEADERS + source)
        return racecheck("run", path, "--format=json", "--record", self.folder / "t", *options)

    def assert_replay_agrees(self, source, expected, *options):
        ran = json.loads(self.record(source, "--stats", *options).stdout)
        replayed = report("trace", self.folder / "t", "--stats", *options)
        self.assertEqual(sorted(objects(ran)), expected)
        self.assertEqual(gist(replayed), gist(ran))
        self.assertEqual(replayed["stats"]["accesses"], ran["stats"]["accesses"])
        self.assertEqual(sorted(p.name for p in self.folder.iterdir()), ["program.c", "t"])

    def test_a_run_that_fills_the_ring_many_times(self):
        self.assert_replay_agrees(MANY_EVENTS, ["last"], "--detector=predict")

    def test_processes_keep_their_memory_apart_and_their_names(self):
        self.assert_replay_agrees(FORKED, ["*shared", "in_child"])

    def test_a_deadlock_is_kept(self):
        self.assert_replay_agrees(HANGS, ["'a' and 'b'"])

    def test_a_crash_is_kept(self):
        self.assertEqual(self.record("int main(void) { abort(); }").returncode, 3)
        done = racecheck("trace", "--format=json", self.folder / "t")
        self.assertEqual((done.returncode, json.loads(done.stdout)["execution"]["signal"]), (3, 6))

    def test_a_file_that_cannot_be_written_is_named(self):
        done = racecheck("run", BANK, "--record", self.folder / "none" / "t")
        self.assert_refused(done, "none/t", "cannot write")

    def test_version_1_is_still_read(self):
        finding, = report("trace", STORED)["findings"]
        self.assertEqual(finding["message"],
                         "data race on 'account->balance' (allocated at samples/bank.c:32)")
        self.assertIn((13, "teller", 26), [(s["line"], s["thread"], s["stack"][0]["line"])
                                           for s in finding["sites"]])

    def test_a_later_version_is_refused(self):
        data = bytearray(STORED.read_bytes())
        data[HEADER_SIZE - 1] = 2
        self.assert_refused(racecheck("trace", "-", input=data), "version 2")

    def test_a_cut_anywhere_is_told(self):
        data = STORED.read_bytes()
        for size in [*range(1, len(data), 13), HEADER_SIZE, len(data) - 1]:
            done = racecheck("trace", "-", input=data[:size])
            self.assertIn(done.returncode, (2,) if size < HEADER_SIZE else (1, 3))
            self.assertIn(b"cut short", done.stderr)

    def test_a_changed_byte_never_passes_for_a_clean_run(self):
        for at in range(0, STORED.stat().st_size, 11):
            data = bytearray(STORED.read_bytes())
            data[at] ^= 0x41
            self.assertIn(racecheck("trace", "-", input=data).returncode, (1, 2, 3), at)

    def test_bad_entries_are_refused(self):
        good = racecheck("trace", "-", input=recording(DEFINITIONS, FINISH))
        self.assertEqual(good.returncode, 0, good.stderr)
        for bad in (entry(0), entry(63), entry(64, 100), entry(66, 2, 1), entry(68, 0, 0, 9, 0, 0),
                    entry(68, 1, 3, 2, 0, 0), entry(1, 4, 0, 0, 1, 0, 0, 0), entry(70), FINISH,
                    entry(1, 1, 0, 0, 1 << 60, 0, 0, 0), entry(16, 1, 0, 0, 0, 0, 0, 0)):
            done = racecheck("trace", "-", input=recording(DEFINITIONS, bad, FINISH))
            self.assert_refused(done, "damaged")

    def test_events_in_any_order_are_survived(self):
        chance = random.Random(1)
        for detector in ("hb", "lockset", "overlap", "predict") * 5:
            events = [entry(chance.choice([*range(1, 15), *range(16, 20)] * 20 + [15]),
                            chance.randint(1, 3), chance.choice([0, 0, 1, 2, 15, 512, 768]),
                            2 * 4096 if n < 40 else chance.choice([0, 0, 0, 15, 16]),
                            chance.choice([0, 1, 8, 600]), chance.randint(0, 1),
                            chance.randint(0, 1), chance.randint(1, 3)) for n in range(400)]
            done = racecheck("trace", "-", "--detector", detector,
                             input=recording(DEFINITIONS, *events, FINISH))
            self.assertIn(done.returncode, (0, 1, 2), done.stderr)
