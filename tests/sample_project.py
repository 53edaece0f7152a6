"""A small project with a library and two programs, for the tests of builds and hooks."""

import json

from harness import ScratchTest

COUNTER = """#include "counter.h"
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int hits;
int legacy;
void *count(void *unused)
{
    legacy++;
    LOCK(&lock);
    hits++;
    UNLOCK(&lock);
    return unused;
}
"""
HEADER = """#include <pthread.h>
#define LOCK pthread_mutex_lock
#define UNLOCK pthread_mutex_unlock
void *count(void *unused);
"""
NO_LOCKS = HEADER.replace("pthread_mutex_lock", "(void)").replace("pthread_mutex_unlock", "(void)")
SERVER = """#include "counter.h"
int main(void)
{
    pthread_t threads[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], 0, count, 0);
}
"""
TOOL = """#include <pthread.h>
static int verbose;
static void *talk(void *unused) { verbose = 1; return unused; }
int main(void) { pthread_t t; pthread_create(&t, 0, talk, 0); return verbose; }
"""


class ProjectTest(ScratchTest):
    def setUp(self):
        super().setUp()
        self.write("src/counter.c", COUNTER)
        self.write("the headers/counter.h", HEADER)
        self.write("src/server.c", SERVER)
        self.write("src/tool.c", TOOL)
        self.write("src/fast.S", "this is not C\n")
        self.write("build/flags.rsp", '-DWORKERS=2 "-I../the headers"\n')
        counter = ["gcc", "-I", "../the headers", "-c", "../src/counter.c"]
        self.entries = [
            self.entry("counter.c", arguments=[*counter, "-fPIC", "-o", "shared/counter.o"]),
            self.entry("counter.c", arguments=[*counter, "-DSTATIC", "-o", "counter.o"]),
            self.entry("server.c", command="ccache gcc @flags.rsp -fconserve-stack -Werror -MD -MF "
                       "server.d -march=no-such-cpu -Wlogical-op -c ../src/server.c -o server.o"),
            self.entry("tool.c", command="cc -save-temps -flto=auto -c ../src/tool.c"),
            self.entry("fast.S", command="gcc -c ../src/fast.S"),
        ]
        self.write_database()

    def entry(self, name, **command):
        return {"directory": str(self.folder / "build"), "file": f"../src/{name}", **command}

    def write_database(self):
        self.write("build/compile_commands.json", json.dumps(self.entries))
