"""`run` and `instrument`: how programs start and end, and what survives that."""

import json
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import RACECHECK, READABLE_CLANGS, TESTS, objects, racecheck, report, run

# It races if its first argument is "racy", and then ends as its second says.
PROGRAM = r"""
#include "turns.h"
#include <signal.h>
#include <stdio.h>
#include <string.h>

static int counter;

static void *work(void *unused)
{
    counter++;
    give_turn(1);
    return NULL;
}

static void overflow(volatile char *above)
{
    volatile char frame[4096];
    frame[0] = *above;
    overflow(frame);
    frame[1] = 0;
}

int main(int count, char **words)
{
    pthread_t thread = start(work, NULL);
    await_turn(1);
    if (strcmp(words[1], "racy"))
        pthread_join(thread, NULL);
    counter++;
    if (!strcmp(words[2], "crash"))
        *(volatile int *)8 = 1;
    if (!strcmp(words[2], "overflow"))
        overflow(words[0]);
    if (!strcmp(words[2], "abort"))
        abort();
    if (!strcmp(words[2], "kill"))
        raise(SIGKILL);
    if (!strcmp(words[2], "_exit"))
        _exit(7);
    if (!strcmp(words[2], "quick_exit"))
        quick_exit(7);
    if (!strcmp(words[2], "pthread_exit"))
        pthread_exit(NULL);
    if (!strcmp(words[2], "exec"))
        execl("/proc/self/exe", words[0], "safe", "7", NULL);
    if (!strcmp(words[2], "relock"))
        for (pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;;)
            pthread_mutex_lock(&lock);
    if (!strcmp(words[2], "hang"))
        for (fputs("ready\n", stderr);;)
            pause();
    if (!strcmp(words[2], "echo")) {
        for (int i = 3; i < count; i++)
            printf("[%s]", words[i]);
        for (int byte; (byte = getchar()) != EOF;)
            putchar(byte);
        fputs("to errors", stderr);
    }
    return atoi(words[2]);
}
"""


def setUpModule():
    global FOLDER, BITCODE, EXECUTABLE
    folder = tempfile.TemporaryDirectory()
    unittest.addModuleCleanup(folder.cleanup)
    FOLDER = Path(folder.name)
    BITCODE, EXECUTABLE = FOLDER / "program.bc", FOLDER / "program"
    (FOLDER / "program.c").write_text(PROGRAM)
    run(READABLE_CLANGS[-1], "-w", "-g", "-c", "-emit-llvm", f"-I{TESTS}/cases", "program.c",
        cwd=FOLDER)
    run(RACECHECK, "instrument", BITCODE, "-o", EXECUTABLE)


def outcome(*options, words):
    done = racecheck("run", "--format", "json", *options, BITCODE, "--", *words)
    return done.returncode, json.loads(done.stdout)


def standalone(options, *words):
    return subprocess.run([EXECUTABLE, *words], env={**os.environ, "RACECHECK_OPTIONS": options},
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=120)


class Run(unittest.TestCase):
    def test_input_output_and_arguments_pass_through(self):
        data = bytes(range(256)) * 1000
        done = racecheck("run", "-o", FOLDER / "report", BITCODE, "--", "safe", "echo", "", "a b",
                         "--help", "--", input=data)
        self.assertEqual(done.returncode, 0)
        self.assertEqual(done.stdout, b"[][a b][--help][--]" + data)
        self.assertEqual(done.stderr, b"to errors")

    def test_a_failing_program_is_inconclusive(self):
        status, result = outcome(words=["safe", "7"])
        self.assertEqual((status, result["execution"]["exit_status"]), (3, 7))

    def test_findings_survive_any_end(self):
        for end, key, value in (("crash", "signal", signal.SIGSEGV), ("_exit", "exit_status", 7),
                                ("overflow", "signal", signal.SIGSEGV),
                                ("kill", "signal", signal.SIGKILL), ("exec", "exit_status", 7)):
            with self.subTest(end):
                status, result = outcome(words=["racy", end])
                self.assertEqual((status, objects(result)), (1, ["counter"]))
                self.assertEqual(result["execution"][key], value)

    def test_findings_survive_a_timeout(self):
        status, result = outcome("--timeout", "2", words=["racy", "hang"])
        self.assertEqual((status, objects(result)), (1, ["counter"]))
        self.assertTrue(result["execution"]["timed_out"])

    def test_findings_survive_an_interruption(self):
        command = [RACECHECK, "run", "--format=json", "--runs=9", BITCODE, "--", "racy", "hang"]
        for send in os.kill, os.killpg:
            with self.subTest(send.__name__), subprocess.Popen(
                    command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
                self.assertEqual(process.stderr.readline(), b"ready\n")
                send(process.pid, signal.SIGINT)
                result = json.loads(process.communicate(timeout=60)[0])
                self.assertEqual((objects(result), result["execution"]["runs"]), (["counter"], 1))

    def test_runs_are_merged_and_counted_under_each_noise(self):
        for noise, place in ("yield", "random"), ("sleep", "shared"), ("busy", "sync"):
            with self.subTest(noise):
                _, result = outcome("--runs=3", "--noise", noise, "--noise-at", place, "--seed=5",
                                    "--noise-frequency=100", words=["racy", "0"])
                self.assertEqual([finding["runs"] for finding in result["findings"]], [3])


class Instrument(unittest.TestCase):
    def test_a_clean_program_keeps_its_status_and_says_nothing(self):
        for end, status in ("0", 0), ("_exit", 7), ("quick_exit", 7), ("pthread_exit", 0):
            done = standalone("", "safe", end)
            self.assertEqual((done.returncode, done.stderr), (status, b""), end)

    def test_findings_are_printed_once_however_it_ends(self):
        for end, status in (("0", 66), ("_exit", 66), ("quick_exit", 66), ("pthread_exit", 66),
                            ("exec", 66), ("abort", -signal.SIGABRT), ("kill", -signal.SIGKILL)):
            with self.subTest(end):
                done = standalone("", "racy", end)
                self.assertEqual(done.returncode, status)
                self.assertEqual(done.stderr.count(b"data race on 'counter'"), 1)

    def test_a_deadlock_ends_it(self):
        done = standalone("", "safe", "relock")
        self.assertEqual(done.returncode, 66)
        self.assertIn(b"[double-lock]", done.stderr)

    def test_options(self):
        self.assertEqual(standalone("exitcode=9 detector=predict:noise=busy", "racy", "0")
                         .returncode, 9)
        for options, advice in ("detectr=hb", b"'detector'"), ("seed=x", b"'x' is no value"):
            done = standalone(options, "safe", "0")
            self.assertEqual(done.returncode, 2)
            self.assertIn(advice, done.stderr)

    def test_reports_in_a_folder_merge(self):
        folder = FOLDER / "all reports" / "today"
        for words in ("racy", "0"), ("racy", "crash"), ("safe", "0"):
            self.assertEqual(standalone(f"report_dir='{folder}'", *words).stderr, b"")
        [finding] = report("merge", *folder.iterdir())["findings"]
        self.assertEqual((finding["object"], finding["runs"]), ("counter", 2))
