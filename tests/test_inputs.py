"""What racecheck reads, and how it refuses what it cannot."""

import os
import random
import sys
import unittest

from harness import (BANK, INSTALLED_CLANGS, LLVM, READABLE_CLANGS, ROOT, TESTS, ScratchTest,
                     objects, racecheck, report, run)

sys.path.insert(0, str(ROOT / "bench"))
import generators  # noqa: E402

RACY = TESTS / "cases" / "races" / "one-side-locked.c"
SAFE = TESTS / "cases" / "races" / "threads-in-loop-safe.c"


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

    def test_an_archive_gives_the_members_that_are_needed(self):
        worker = self.write("a-worker-with-a-long-name.c",
                            "int shared; void *work(void *p) { shared++; return p; }")
        main = self.write("main.c", "#include <pthread.h>\nextern int shared; void *work(void *);\n"
                          "int main(void) { pthread_t t; pthread_create(&t, 0, work, 0);\n"
                          "return shared; }")
        members = [self.compile(worker, worker.stem + ".o", "-g", "-flto"),
                   self.compile(RACY, "other.o", "-g", "-flto=thin"),
                   self.compile(SAFE, "native.o")]
        for flags in ("rcS", "rcST"):
            archive = self.folder / f"lib{flags}.a"
            run("ar", flags, archive, *members)
            self.assertEqual(objects(report(main, archive)), ["shared"])
            self.assertEqual(objects(report(archive)), ["stock"])
        cut = self.write("cut.a", (self.folder / "librcS.a").read_bytes()[:900])
        self.assert_refused(racecheck(cut), cut, "truncated")

    def test_objects_that_carry_ir(self):
        fat = self.compile(RACY, "fat.o", "-g", "-flto", "-ffat-lto-objects")
        self.assertEqual(objects(report(fat)), ["stock"])
        self.assert_refused(racecheck(self.compile(RACY, "gcc.o", "-flto", clang="gcc")), "gcc's")

    def test_a_tangle_of_functions_neither_hangs_nor_hides_a_race(self):
        count = 700
        source = "#include <pthread.h>\nint hits, pick; pthread_mutex_t m[8];\n"
        source += "".join(f"void f{i}(void);" for i in range(count))
        source += "".join(
            f"\nvoid f{i}(void) {{ if (pick > {i}) pthread_mutex_unlock(&m[{i % 8}]);"
            f" if (pick) f{(i + 1) % count}(); if (pick == 3) f{i * 7 % count}();"
            f" if (pick < {i}) pthread_mutex_lock(&m[{i % 8}]); }}" for i in range(count))
        source += """void *work(void *p) { hits++; f0(); return p; }
            int main(int n) { pthread_t t; pick = n; pthread_create(&t, 0, work, 0); work(0); }"""
        result = report("--checks", "data-race", self.write("tangle.c", source.replace(
            "int n)", "int n, char **v)")))
        self.assertEqual(objects(result), ["hits"])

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
