"""Seeded, small concurrent programs: each as C, and as steps that an explorer can interleave."""

import random
from dataclasses import dataclass, field

VARIABLES = ["alpha", "beta", "gamma"]
LOCKS = 3

PRELUDE = """#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
static int alpha, beta, gamma;
static atomic_int ready;
static sem_t turn;
static pthread_t threads[4];
static pthread_mutex_t lock0 = PTHREAD_MUTEX_INITIALIZER, lock1 = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t lock2 = PTHREAD_RWLOCK_INITIALIZER;
static void take(pthread_mutex_t *lock) { pthread_mutex_lock(lock); }
static void drop(pthread_mutex_t *lock) { pthread_mutex_unlock(lock); }
static void put(int *place, int value) { *place = value; }
static int get(const int *place) { return *place; }
static void (*put_indirectly)(int *, int) = put;
"""

# An operation, what it is on, and a value. A test's last member is where to go if it fails.
Step = tuple[str, int, int, int]


@dataclass
class Thread:
    lines: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    def add(self, line: str, operation: str, subject: int = 0, value: int = 0) -> int:
        self.lines.append(line)
        self.steps.append((operation, subject, value, 0))
        return len(self.steps) - 1

    def close_test(self, test: int) -> None:
        self.lines.append("}")
        self.steps[test] = (*self.steps[test][:3], len(self.steps))


class Program:
    """Thread 0 is main. A routine may be started twice, as two threads with the same steps."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        routines = [Thread() for _ in range(self.random.randint(1, 3))]
        started = list(range(len(routines)))
        started += [self.random.choice(started)] if len(started) < 3 else []
        self.semaphore_users = self.random.sample(range(len(routines) + 1), 2)
        for index, routine in enumerate(routines):
            self.fill(routine, index + 1)
        main = self.make_main(started)
        self.threads = [main.steps] + [routines[index].steps for index in started]
        bodies = [f"static void *routine{index}(void *argument)\n{{\n" + "\n".join(routine.lines) +
                  "\nreturn argument;\n}\n" for index, routine in enumerate(routines)]
        self.text = (PRELUDE + "".join(bodies) + "int main(void)\n{\nsem_init(&turn, 0, 0);\n" +
                     "\n".join(main.lines) + "\nreturn 0;\n}\n")

    def make_main(self, started: list[int]) -> Thread:
        main = Thread()
        waiting, running = list(enumerate(started, 1)), list[int]()
        while waiting or running:
            if self.random.random() < 0.35:
                self.statement(main, [], 2)
            if waiting and (not running or self.random.random() < 0.75):
                number, routine = waiting.pop(0)
                main.add(f"pthread_create(&threads[{number}], 0, routine{routine}, 0);", "start",
                         number)
                running.append(number)
                continue
            number = running.pop(self.random.randrange(len(running)))
            holds = self.random.random() < 0.1
            if holds:
                main.add("take(&lock0);", "lock", 0)
            main.add(f"pthread_join(threads[{number}], 0);", "join", number)
            if holds:
                main.add("drop(&lock0);", "unlock", 0)
        self.statement(main, [], 1)
        return main

    def fill(self, thread: Thread, number: int) -> None:
        count = self.random.randint(1, 3)
        place = self.random.randrange(count + 1) if self.random.random() < 0.4 else -1
        for index in range(count + 1):
            if index == place and number == self.semaphore_users[0]:
                thread.add("sem_post(&turn);", "post")
            elif index == place and number == self.semaphore_users[1]:
                thread.add("sem_wait(&turn);", "wait")
            if index < count:
                self.statement(thread, [], 3)

    def statement(self, thread: Thread, held: list[int], depth: int) -> None:
        choice = self.random.random() if depth else 1
        variable = self.random.randrange(len(VARIABLES))
        name, value = VARIABLES[variable], self.random.randint(0, 1)
        if choice < 0.5 and len(held) < LOCKS:
            self.section(thread, held, depth)
        elif choice < 0.68:
            reading = self.random.choice([name, f"get(&{name})"])
            test = (thread.add(f"if ({reading} == {value}) {{", "test", variable, value)
                    if choice < 0.62 else thread.add("if (ready) {", "test-ready"))
            self.statement(thread, held, depth - 1)
            thread.close_test(test)
        elif choice < 0.73:
            thread.add("ready = 1;", "set-ready")
        elif self.random.random() < 0.4:
            thread.add(f"(void)get(&{name});", "read", variable)
        else:
            thread.add(self.random.choice([f"{name} = {value};", f"put(&{name}, {value});",
                                           f"put_indirectly(&{name}, {value});"]),
                       "write", variable, value)

    def section(self, thread: Thread, held: list[int], depth: int) -> None:
        lock = self.random.choice([lock for lock in range(LOCKS) if lock not in held])
        style, test = self.random.randrange(4), None
        if lock == 2:
            thread.add(f"pthread_rwlock_{'rd' if style % 2 else 'wr'}lock(&lock2);",
                       "read-lock" if style % 2 else "lock", lock)
        elif style == 0:
            test = thread.add(f"if (pthread_mutex_trylock(&lock{lock}) == 0) {{", "try", lock)
        else:
            thread.add(f"{'take' if style == 1 else 'pthread_mutex_lock'}(&lock{lock});", "lock",
                       lock)
        for _ in range(self.random.randint(1, 2)):
            self.statement(thread, [*held, lock], depth - 1)
        release = "pthread_rwlock_unlock" if lock == 2 else self.random.choice(
            ["drop", "pthread_mutex_unlock"])
        thread.add(f"{release}(&lock{lock});", "unlock", lock)
        if test is not None:
            thread.close_test(test)
