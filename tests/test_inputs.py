"""What racecheck reads, and how it refuses what it cannot."""

import os
import random
import sys
import unittest

from harness import (BANK, INSTALLED_CLANGS, LLVM, READABLE_CLANGS, ROOT, TESTS, ScratchTest,
                     racecheck, report)

sys.path.insert(0, str(ROOT / "bench"))
import generators  # noqa: E402

RACY = TESTS / "cases" / "races" / "one-side-locked.c"
SAFE = TESTS / "cases" / "races" / "threads-in-loop-safe.c"


def objects(result):
    return [finding["object"] for finding in result["findings"]]


class GoodInput(ScratchTest):
    def test_every_clang_optimisation_and_form(self):
        for clang in READABLE_CLANGS:
            for flags in (["-O0", "-g"], ["-O1", "-g", "-S"], ["-O2", "-g"], ["-O2", "-S"]):
                with self.subTest(clang=clang, flags=flags):
                    racy = self.compile(RACY, "racy", "-emit-llvm", *flags, clang=clang)
                    safe = self.compile(SAFE, "safe", "-emit-llvm", *flags, clang=clang)
                    self.assertEqual(objects(report(racy)), ["stock"])
                    self.assertEqual(objects(report(safe)), [])

    def test_without_debug_information_it_names_functions_and_hints(self):
        done = racecheck(self.compile(RACY, "plain.bc", "-emit-llvm"))
        self.assertIn(b"data race on 'stock'", done.stdout)
        self.assertIn(b"in sell()", done.stdout)
        self.assertIn(b"compile with -g", done.stderr)

    def test_standard_input(self):
        bitcode = self.compile(RACY, "racy.bc", "-g", "-emit-llvm").read_bytes()
        self.assertEqual(objects(report("-", input=bitcode)), ["stock"])

    def test_several_files_are_one_program_and_keep_their_statics(self):
        worker = self.write("worker.c", "int shared; static int own;\n"
                            "void *work(void *p) { shared++; own++; return p; }")
        main = self.write("main.c", "#include <pthread.h>\nextern int shared; static int own;\n"
                          "void *work(void *); int main(void) { pthread_t t;\n"
                          "pthread_create(&t, 0, work, 0); own++; return shared; }")
        bitcode = self.compile(worker, "worker.bc", "-g", "-emit-llvm")
        self.assertEqual(objects(report(main, bitcode)), ["shared"])

    def test_a_file_name_is_never_an_option_or_a_command(self):
        name = "-o $(x) \"y\".c"
        self.write(name, RACY.read_text())
        done = racecheck("--", name, cwd=self.folder)
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertEqual(os.listdir(self.folder), [name])

    def test_unknown_code_is_listed_as_an_assumption(self):
        source = self.write("a.c", 'void hook(void);\nint main(void) { hook(); __asm__("nop"); }')
        messages = [entry["message"] for entry in report(source)["assumptions"]]
        self.assertEqual(messages, ["'hook' has no body and no model",
                                    "inline assembly is taken to do nothing"])

    def test_generated_programs_are_answered_exactly(self):
        for program in generators.all_programs():
            with self.subTest(program.name):
                result = report(self.write("generated.c", program.source))
                self.assertTrue(result["complete"])
                self.assertTrue(generators.is_exact(program, result["findings"]), objects(result))


class BadInput(ScratchTest):
    def test_each_refusal_names_the_file_the_cause_and_the_way_out(self):
        bitcode = self.compile(BANK, "good.bc", "-g", "-emit-llvm").read_bytes()
        cases = [
            (self.write("empty.bc", ""), "empty", "-emit-llvm"),
            (self.write("cut.bc", bitcode[:len(bitcode) // 8 * 4]), "truncated", "-emit-llvm"),
            (self.compile(BANK, "native.o"), "native object", "-emit-llvm"),
            (self.write("notes.txt", "hello there\n"), "not valid LLVM IR", "-emit-llvm"),
            (self.write("picture.png", b"\x89PNG\0\0"), "not LLVM bitcode", "-emit-llvm"),
            (self.folder / "missing.bc", "No such file", "check the path"),
            (self.folder, "Is a directory", "check the path"),
            (self.write("wrong.c", "int main( {"), "does not compile", "--cflag"),
            (self.write("cycle.ll", "define i32 @main() {\n%a = add i32 %a, 1\nret i32 %a\n}"),
             "damaged", "-emit-llvm"),
        ]
        for path, cause, way_out in cases:
            with self.subTest(path.name):
                self.assert_refused(racecheck(path), path, cause, way_out)

    def test_duplicate_main(self):
        self.assert_refused(racecheck(BANK, RACY), BANK, RACY, "duplicate definition of 'main'")

    def test_text_from_a_newer_llvm(self):
        path = self.write("new.ll", 'novelty @x\n!0 = !{!"clang version 99.0.0"}\n')
        self.assert_refused(racecheck(path), path, "LLVM 99", "newer", f"clang-{LLVM}")

    def test_bitcode_from_a_newer_llvm(self):
        newer = [path for version, path in INSTALLED_CLANGS.items() if path and version > LLVM + 1]
        if not newer:
            raise unittest.SkipTest("no clang here is newer than racecheck's LLVM")
        path = self.compile(BANK, "new.bc", "-g", "-emit-llvm", clang=newer[-1])
        self.assert_refused(racecheck(path), path, "newer", f"clang-{LLVM}")

    def test_damaged_bitcode_never_ends_in_a_signal(self):
        original = self.compile(BANK, "good.bc", "-g", "-emit-llvm").read_bytes()
        generator = random.Random(1)
        # LLVM's reader is not instrumented, and leaks or over-allocates on what it rejects.
        lenient = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1"}
        for _ in range(40):
            damaged = bytearray(original)
            damaged[generator.randrange(4, len(damaged))] ^= 1 << generator.randrange(8)
            done = racecheck(self.write("damaged.bc", bytes(damaged)), env=lenient)
            self.assertIn(done.returncode, (0, 1, 2), done.stderr)

    def test_usage_errors_suggest_the_nearest_word(self):
        self.assert_refused(racecheck(), "no input")
        self.assert_refused(racecheck("--levle", "likely", BANK), "'--level'")
        self.assert_refused(racecheck("--level", "posible", BANK), "'possible'")
        self.assert_refused(racecheck("--checks", "deadlok", BANK), "'deadlock'")
        self.assert_refused(racecheck(BANK, "--format"), "--format needs a value")
        self.assert_refused(racecheck("-j", "0", BANK), "-j")
        self.assert_refused(racecheck("--entry", "nothing", BANK), "--entry nothing")
