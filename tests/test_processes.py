"""Runs of several processes: separate programs, warnings, and sudden deaths."""

import json
import os
import subprocess
from pathlib import Path

from harness import RACECHECK, TESTS, ScratchTest, racecheck, report, run

HEADER = f'#include "{TESTS}/cases/turns.h"\n#include <signal.h>\n#include <stdio.h>\n'

# It writes to the file that it is given, says so, and stays until its input ends.
VISITOR = """
int main(int count, char **words)
{
    int *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, open(words[1], O_RDWR), 0);
    shared[atoi(words[2])] = 1;
    dprintf(STDOUT_FILENO, "done\\n");
    return getchar() != EOF;
}
"""

ORPHAN = """
int main(int count, char **words)
{
    int *shared = map_shared(sizeof *shared);
    pid_t parent = getpid();
    IN_CHILD {
        while (getppid() == parent)
            usleep(1000);
        *shared = 1;
    }
    *shared = 2;
}
"""

# Workers are killed wherever they are. The kernel gives back the semaphore of one that held it.
KILLER = """
#include <stdatomic.h>
#include <sys/sem.h>

int main(void)
{
    enum { WORKERS = 4 };
    struct { atomic_int steps; int guarded; } *shared = map_shared(sizeof *shared);
    int set = semget(IPC_PRIVATE, 1, 0600);
    pid_t workers[WORKERS];
    semctl(set, 0, SETVAL, 1);
    for (int i = 0; i < WORKERS; i++)
        if (!(workers[i] = fork()))
            for (;; shared->steps++) {
                semop(set, &(struct sembuf){0, -1, SEM_UNDO}, 1);
                shared->guarded++;
                semop(set, &(struct sembuf){0, 1, SEM_UNDO}, 1);
                munmap(map_shared(1), 1);
            }
    for (int i = 0; i < WORKERS; i++) {
        for (int goal = shared->steps + 1 + getpid() % 7; shared->steps < goal;)
            usleep(50);
        kill(workers[(getpid() + i) % WORKERS], SIGKILL);
    }
    while (wait(NULL) > 0)
        continue;
    return semctl(set, 0, IPC_RMID);
}
"""

PHILOSOPHERS = """
#include <sys/sem.h>

int main(int count, char **words)
{
    enum { SEATS = 16 };
    int set = atoi(words[1]);
    for (int i = 0; i < SEATS; i++)
        semctl(set, i, SETVAL, 1);
    for (int i = 0; i < SEATS; i++)
        IN_CHILD {
            semop(set, &(struct sembuf){i, -1}, 1);
            __atomic_fetch_add(turn, 1, __ATOMIC_RELAXED);
            await_turn(SEATS);
            semop(set, &(struct sembuf){(i + 1) % SEATS, -1}, 1);
        }
    await_children();
}
"""


class Processes(ScratchTest):
    def program(self, text):
        return self.write("program.c", HEADER + text)

    def visit(self, executable, options, *places):
        """Starts one visitor after another; gives their statuses once all have been."""
        file, visitors = self.write("memory", bytes(4096)), []
        for place in places:
            visitors.append(subprocess.Popen(
                [executable, file, place], env={**os.environ, "RACECHECK_OPTIONS": options},
                stdin=subprocess.PIPE, stdout=subprocess.PIPE))
            self.assertEqual(visitors[-1].stdout.readline(), b"done\n")
        for visitor in visitors:
            visitor.communicate(timeout=60)
        return [visitor.returncode for visitor in visitors]

    def test_separately_started_programs_meet_in_a_session(self):
        executable, reports = self.folder / "visitor", self.folder / "reports"
        run(RACECHECK, "instrument", self.program(VISITOR), "-o", executable)
        options = f"session={self.folder}/session report_dir={reports}"
        self.assertEqual(self.visit(executable, "", "0", "0"), [0, 0])
        self.assertEqual(self.visit(executable, options, "0", "1"), [0, 0])
        self.assertEqual(self.visit(executable, options, "0", "0"), [66, 66])
        [finding] = report("merge", *reports.iterdir())["findings"]
        self.assertEqual({site["process"] for site in finding["sites"]},
                         {"process 1 'visitor'", "process 2 'visitor'"})

    def test_unsynchronised_accesses_are_listed_on_request(self):
        words = self.program(VISITOR), "--", self.write("memory", bytes(4096)), "0"
        self.assertEqual(report("run", *words)["findings"], [])
        [finding] = report("run", "--unsynchronised", *words)["findings"]
        self.assertEqual(finding["level"], "possible")

    def test_an_orphan_is_followed_and_its_parent_warned_of(self):
        done = racecheck("run", "--format=json", self.program(ORPHAN))
        self.assertEqual(len(json.loads(done.stdout)["findings"]), 1)
        self.assertIn(b"exits before children", done.stderr)

    def test_killed_processes_cause_no_hang_or_alarm(self):
        result = report("run", "--runs=10", "--timeout=60", self.program(KILLER))
        self.assertEqual(result["findings"], [])

    def test_a_deadlock_on_semaphores_that_have_a_key_is_reported(self):
        identifier = run("ipcmk", "--semaphore", 16, "--mode", "0600").split()[-1]
        self.addCleanup(run, "ipcrm", "--semaphore-id", identifier)
        result = report("run", "--timeout=60", self.program(PHILOSOPHERS), "--", identifier)
        self.assertEqual([finding["kind"] for finding in result["findings"]], ["deadlock"])

    def test_the_analysis_has_no_name_that_could_be_left_behind(self):
        executable = self.folder / "visitor"
        run(RACECHECK, "instrument", self.program(VISITOR), "-o", executable)
        with subprocess.Popen([executable, self.write("memory", bytes(4096)), "0"],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as visitor:
            visitor.stdout.readline()
            maps = Path(f"/proc/{visitor.pid}/maps").read_text()
        self.assertIn("/memfd:racecheck", maps)
        self.assertNotRegex(maps, "/dev/shm|/SYSV")
