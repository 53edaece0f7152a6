#include "irparse/compile.h"

#include <errno.h>
#include <limits.h>
#include <llvm/Config/llvm-config.h>
#include <string.h>
#include <unistd.h>

enum { OLDEST_CLANG = 14 };

static bool is_cxx_file(const char *path)
{
    static const char *const suffixes[] = {".cc", ".cpp", ".cxx", ".c++", ".C", ".ii"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        if (ends_with(path, suffixes[i]))
            return true;
    return false;
}

bool is_source_file(const char *path)
{
    return ends_with(path, ".c") || ends_with(path, ".i") || is_cxx_file(path);
}

static const char *find_clang(struct arena *arena)
{
    const char *chosen = getenv("RACECHECK_CLANG");
    if (chosen && *chosen)
        return find_program(arena, chosen);
    for (int version = LLVM_VERSION_MAJOR; version >= OLDEST_CLANG; version--) {
        const char *path = find_program(arena, format_string(arena, "clang-%d", version));
        if (path)
            return path;
    }
    return find_program(arena, "clang");
}

/* The folder of racecheck.h: beside the binary in a build tree, else where it is installed. */
static const char *header_folder(struct arena *arena)
{
    char self[PATH_MAX] = "";
    if (readlink("/proc/self/exe", self, sizeof self - 1) <= 0)
        return NULL;
    static const char *const folders[] = {"include", "../include"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        const char *folder =
            format_string(arena, "%.*s%s", (int)(base_name(self) - self), self, folders[i]);
        if (access(format_string(arena, "%s/racecheck.h", folder), R_OK) == 0)
            return folder;
    }
    return NULL;
}

bool start_compiler(struct arena *arena, const char *path, const string_vec *flags,
                    struct process *compiler, struct error *error)
{
    /* Code that gcc 12 and clang 14 accept with a warning should not stop the analysis. */
    static const char *const defaults[] = {"-g",
                                           "-w",
                                           "-pthread",
                                           "-fdebug-compilation-dir=.",
                                           "-Wno-implicit-function-declaration",
                                           "-Wno-implicit-int",
                                           "-Wno-int-conversion",
                                           "-Wno-incompatible-pointer-types",
                                           "-Wno-return-type"};
    if (access(path, R_OK) != 0)
        return fail(error, "%s: cannot read it: %s; check the path", path, strerror(errno));
    const char *clang = find_clang(arena);
    if (!clang)
        return fail(error,
                    "%s: no clang was found to compile it; install clang-%d, name one in "
                    "RACECHECK_CLANG, or pass bitcode",
                    path, LLVM_VERSION_MAJOR);
    string_vec command = {0};
    VEC_PUSH(arena, command, clang);
    for (size_t i = 0; i < COUNT_OF(defaults); i++)
        VEC_PUSH(arena, command, defaults[i]);
    if (is_cxx_file(path))
        VEC_PUSH(arena, command, "-std=gnu++20");
    for (uint32_t i = 0; i < flags->count; i++)
        VEC_PUSH(arena, command, flags->items[i]);
    const char *headers = header_folder(arena);
    if (headers)
        VEC_PUSH(arena, command, format_string(arena, "-idirafter%s", headers));
    /* To clang, a name that starts with - is an option and one with @ a file of options. */
    const char *operand = strchr("-@", path[0]) ? format_string(arena, "./%s", path) : path;
    const char *const tail[] = {"-c", "-emit-llvm", "-o", "-", operand, NULL};
    for (size_t i = 0; i < COUNT_OF(tail); i++)
        VEC_PUSH(arena, command, tail[i]);
    return process_start(compiler, command.items) ||
           fail(error, "%s: cannot run %s to compile it: %s", path, clang, strerror(errno));
}
