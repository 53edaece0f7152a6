"""The pre-commit hook, with real git and the real pre-commit."""

import os
import shutil
import subprocess
from pathlib import Path

from harness import RACECHECK, ROOT, racecheck, run
from sample_project import COUNTER, NO_LOCKS, TOOL, ProjectTest

IDENTITY = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
UNLOCKED = COUNTER.replace("    LOCK(&lock);\n", "").replace("    UNLOCK(&lock);\n", "")


class Hook(ProjectTest):
    def setUp(self):
        super().setUp()
        self.environment = dict(os.environ)
        self.git("init", "-q")
        self.git("add", "src", "the headers")
        self.git("commit", "-m", "Start, with two races")

    def git(self, *arguments):
        return run("git", *IDENTITY, *arguments, cwd=self.folder)

    def commit(self, *arguments):
        done = subprocess.run(["git", *IDENTITY, "commit", "-m", "Change", *arguments],
                              cwd=self.folder, env=self.environment, capture_output=True, text=True)
        return done.returncode == 0, done.stdout + done.stderr

    def stage(self, name, contents):
        self.write(name, contents)
        self.git("add", name)

    def install(self, *arguments):
        self.assertEqual(racecheck("hook", "install", *arguments, cwd=self.folder).returncode, 0)

    def assert_rejects_only_what_is_new(self):
        self.stage("src/counter.c", "// A comment.\n" + COUNTER)
        self.assertTrue(*self.commit())
        self.stage("src/counter.c", UNLOCKED)
        accepted, output = self.commit()
        self.assertFalse(accepted, output)
        self.assertIn("data race on 'hits'", output)
        self.assertNotIn("'legacy'", output)

    def test_plain_git(self):
        self.install()
        self.assert_rejects_only_what_is_new()

    def test_it_judges_the_index_and_not_the_working_tree(self):
        self.install("-p", "build")
        self.stage("src/counter.c", UNLOCKED)
        self.write("src/counter.c", "\n\n\n" + COUNTER)
        accepted, output = self.commit()
        self.assertFalse(accepted)
        self.assertIn("8 |     hits++;", output)
        self.git("add", "src")
        self.write("the headers/counter.h", NO_LOCKS)
        self.assertTrue(*self.commit())
        self.assertFalse(self.commit("-a")[0])

    def test_a_new_unlocked_function_on_an_old_finding_is_new(self):
        self.install()
        self.stage("src/counter.c", COUNTER.replace("legacy++;", "legacy++, bump();").replace(
            "void *count(", "static void bump(void) { legacy += 2; }\nvoid *count("))
        accepted, output = self.commit()
        self.assertFalse(accepted)
        self.assertIn("in bump()", output)

    def test_without_a_database_the_tracked_sources_are_the_build(self):
        shutil.rmtree(self.folder / "build")
        self.install("--build-flags", "-Ithe headers", "-DWORKERS=2", "-DNOTE='$(x)'")
        self.assert_rejects_only_what_is_new()
        self.git("reset", "--hard")
        self.stage("src/new.c", TOOL.replace("verbose", "quiet"))
        self.assertIn("data race on 'quiet'", self.commit()[1])

    def test_a_source_that_the_database_lacks_is_named(self):
        self.install()
        self.stage("src/new.c", TOOL)
        accepted, output = self.commit()
        self.assertTrue(accepted)
        self.assertIn("src/new.c is not in the compile database", output)

    def test_an_earlier_hook_is_kept_and_given_back(self):
        script = "#!/bin/sh\necho earlier hook\ntest ! -e stop\n"
        self.git("config", "core.hooksPath", "my hooks")
        hook = self.write("my hooks/pre-commit", script)
        hook.chmod(0o755)
        self.install()
        self.install()
        self.assert_rejects_only_what_is_new()
        self.stage("src/counter.c", COUNTER)
        self.write("stop", "")
        self.assertEqual(self.commit(), (False, "earlier hook\n"))
        racecheck("hook", "uninstall", cwd=self.folder)
        self.assertEqual((hook.read_text(), os.listdir(hook.parent)), (script, ["pre-commit"]))

    def test_outside_a_repository(self):
        shutil.rmtree(self.folder / ".git")
        self.assert_refused(racecheck("hook", "install", cwd=self.folder), "not a git repository")

    def test_the_pre_commit_framework(self):
        source = self.folder / "build" / "racecheck-clone"
        shutil.copytree(ROOT / "integration", source / "integration")
        shutil.copy(ROOT / ".pre-commit-hooks.yaml", source)
        for step in (["init"], ["add", "."], ["commit", "-m", "Hooks"], ["tag", "v1"]):
            self.git("-C", source, *step)
        self.stage(".pre-commit-config.yaml",
                   f"repos:\n- {{repo: 'file://{source}', rev: v1, hooks: [id: racecheck]}}\n")
        self.environment["PATH"] = f"{Path(RACECHECK).parent}:{os.environ['PATH']}"
        run("pre-commit", "install", cwd=self.folder)
        self.assert_rejects_only_what_is_new()
