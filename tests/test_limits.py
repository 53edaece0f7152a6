"""Inputs far beyond real ones end in a result or a clear refusal, and lose nothing."""

import os
import subprocess
import unittest

from harness import BANK, RACECHECK, ScratchTest, objects, racecheck, report

DEPTH = 100_000
START = """
@counter = global i32 0
declare i32 @pthread_create(ptr, ptr, ptr, ptr)
define i32 @main() {
  %handle = alloca i64
  call i32 @pthread_create(ptr %handle, ptr null, ptr @f0, ptr null)
  store i32 1, ptr @counter
  ret i32 0
}
"""
BOTTOM = "  store i32 2, ptr @counter\n  ret ptr null\n}\n"


def call_chain():
    links = (f"define ptr @f{i}(ptr %p) {{\n  %r = call ptr @f{i + 1}(ptr %p)\n  ret ptr %r\n}}\n"
             for i in range(DEPTH))
    return START + "".join(links) + f"define ptr @f{DEPTH}(ptr %p) {{\n" + BOTTOM


def nested_branches():
    blocks = (f"b{i}:\n  %c{i} = call i1 @coin()\n  br i1 %c{i}, label %b{i + 1}, label %out\n"
              for i in range(DEPTH))
    return (START + "declare i1 @coin()\ndefine ptr @f0(ptr %p) {\n" + "".join(blocks) +
            f"out:\n  ret ptr null\nb{DEPTH}:\n" + BOTTOM)


def many_racing_lines(variables, lines):
    """A signal handler's races are only `possible`."""
    writes = "".join(f"v{i} = {j};\n" for i in range(variables) for j in range(lines))
    return ("#include <signal.h>\n" + "".join(f"int v{i}; " for i in range(variables)) +
            "static void set(void) {\n" + writes + "}\nstatic void handle(int n) { set(); }\n"
            "int main(void) { signal(SIGINT, handle); set(); }\n")


def switch_after_much_code():
    """Many calls with different numbers use up the budget before the switch is met."""
    body = "total += n;" * 40
    busy = "".join(f"void busy{i}(int n) {{ {body} }}\n" for i in range(150))
    calls = "".join(f"busy{i}({n});" for i in range(150) for n in range(32))
    return f"""#include <pthread.h>
        pthread_mutex_t lock; int total; int more(void);
        {busy}
        void set_paused(int on) {{
            if (on) pthread_mutex_lock(&lock); else pthread_mutex_unlock(&lock);
        }}
        void *work(void *arg) {{ {calls} while (more()) {{ set_paused(1); set_paused(0); }} }}
        int main(void) {{ pthread_t t; pthread_create(&t, 0, work, 0); }}"""


class Limits(ScratchTest):
    def test_a_lock_switch_is_understood_past_the_budget(self):
        self.assertEqual(objects(report(self.write("late.c", switch_after_much_code()))), [])

    def test_a_vast_report_drops_stacks_and_keeps_every_line(self):
        source = self.write("vast.c", many_racing_lines(300, 50))
        findings = report("--level", "possible", source)["findings"]
        sites = [site for finding in findings for site in finding["sites"]]
        self.assertEqual({site["line"] for site in sites}, set(range(3, 3 + 300 * 50)))
        self.assertTrue(any(not site["stack"] for site in sites))
        for finding in findings:
            self.assertTrue(all(finding["sites"][end]["stack"]
                                for pair in finding["pairs"] for end in pair))

    def test_a_race_is_found_at_the_bottom_of_any_depth(self):
        for program in (call_chain, nested_branches):
            with self.subTest(program.__name__):
                self.assertEqual(objects(report(self.write("deep.ll", program()))), ["counter"])

    def test_past_a_limit_the_refusal_names_it_and_the_old_report_stays(self):
        source, output = self.write("deep.ll", call_chain()), self.write("report.txt", "old")
        for option, value in (("--max-memory", 1), ("--max-time", 0.001)):
            self.assert_refused(racecheck(source, option, value, "-o", output), "deep.ll", option)
        self.assertEqual(output.read_text(), "old")

    def test_a_full_disk_leaves_the_old_baseline(self):
        program, baseline = self.compile(BANK, "bank.bc", "-emit-llvm"), self.write("base", "old")
        done = subprocess.run(["prlimit", "--fsize=8", RACECHECK, program, "--write-baseline",
                               baseline], capture_output=True)
        self.assert_refused(done, "base")
        self.assertEqual(baseline.read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.folder)), ["bank.bc", "base"])

    def test_a_closed_pipe_is_an_error_and_not_a_signal(self):
        reading, writing = os.pipe()
        os.close(reading)
        done = subprocess.run([RACECHECK, BANK], stdout=writing, stderr=subprocess.PIPE)
        os.close(writing)
        self.assertEqual(done.returncode, 2, done.stderr)


if __name__ == "__main__":
    unittest.main()
