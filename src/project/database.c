/* libclang is loaded only here, because loading it takes longer than most analyses. */
#include "project/database.h"

#include <clang-c/CXCompilationDatabase.h>
#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

#include "project/build_flags.h"
#include "project/compile.h"
#include "support/json.h"
#include "support/paths.h"

// clang-format off
#define LIBCLANG_FUNCTIONS(EACH)                                                                   \
    EACH(getCString)                                                                               \
    EACH(disposeString)                                                                            \
    EACH(CompilationDatabase_fromDirectory)                                                        \
    EACH(CompilationDatabase_dispose)                                                              \
    EACH(CompilationDatabase_getAllCompileCommands)                                                \
    EACH(CompileCommands_dispose)                                                                  \
    EACH(CompileCommands_getSize)                                                                  \
    EACH(CompileCommands_getCommand)                                                               \
    EACH(CompileCommand_getDirectory)                                                              \
    EACH(CompileCommand_getFilename)                                                               \
    EACH(CompileCommand_getNumArgs)                                                                \
    EACH(CompileCommand_getArg)
// clang-format on

struct libclang {
#define DECLARE(name) __typeof__(clang_##name) *name;
    LIBCLANG_FUNCTIONS(DECLARE)
};

static bool load_libclang(struct libclang *clang, struct error *error)
{
    void *library = dlopen(RACECHECK_LIBCLANG, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        library = dlopen(base_name(RACECHECK_LIBCLANG), RTLD_LAZY | RTLD_LOCAL);
    bool complete = library;
#define FIND(name) complete = complete && (*(void **)&clang->name = dlsym(library, "clang_" #name));
    LIBCLANG_FUNCTIONS(FIND)
    return complete || fail(error, "-p needs libclang, which cannot be loaded: %s", dlerror());
}

static const char *take_string(struct arena *arena, const struct libclang *clang, CXString string)
{
    const char *text = clang->getCString(string);
    text = format_string(arena, "%s", text ? text : "");
    clang->disposeString(string);
    return text;
}

/* libclang would print its own message for these, without the file's name. */
static bool check_entries(struct arena *arena, const char *path, struct error *error)
{
    json_t *entries = json_read_file(arena, path, error);
    if (!entries)
        return false;
    bool valid = json_array_size(entries) ||
                 fail(error, "%s: it lists no commands; make it again from a clean build", path);
    for (size_t i = 0; valid && i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (!json_is_string(json_object_get(entry, "directory")) ||
            !json_is_string(json_object_get(entry, "file")) ||
            !(json_is_string(json_object_get(entry, "command")) ||
              json_array_size(json_object_get(entry, "arguments"))))
            valid =
                fail(error, "%s: entry %zu needs 'directory', 'file', and 'command' or 'arguments'",
                     path, i + 1);
    }
    json_decref(entries);
    return valid;
}

static void add_command(struct arena *arena, const struct libclang *clang, CXCompileCommand command,
                        const char *home, unit_vec *units)
{
    struct unit unit = {.optional = true};
    unit.folder = real_path(arena, home,
                            take_string(arena, clang, clang->CompileCommand_getDirectory(command)));
    unit.source = real_path(arena, unit.folder,
                            take_string(arena, clang, clang->CompileCommand_getFilename(command)));
    unit.module.name = path_within(working_folder(arena), unit.source);
    string_vec arguments = {0};
    for (unsigned i = 0; i < clang->CompileCommand_getNumArgs(command); i++)
        VEC_PUSH(arena, arguments,
                 take_string(arena, clang, clang->CompileCommand_getArg(command, i)));
    /* A C++ driver reads a .c file as C++. */
    if (strings_contain(&arguments, "--driver-mode=g++") && ends_with(unit.source, ".c"))
        VEC_PUSH(arena, unit.flags, "-xc++");
    adopt_build_flags(arena, &unit, &arguments);
    bool named = strings_contain(&unit.flags, "-xc") || strings_contain(&unit.flags, "-xc++");
    bool foreign = strings_contain(&unit.flags, "-xc-header") ||
                   strings_contain(&unit.flags, "-xc++-header") ||
                   strings_contain(&unit.flags, "-xassembler-with-cpp") ||
                   strings_contain(&arguments, "-cc1");
    if ((named || is_source_file(unit.source)) && !foreign)
        VEC_PUSH(arena, *units, unit);
}

bool read_database(struct arena *arena, const char *path, unit_vec *units, struct error *error)
{
    const char *folder =
        same_string(base_name(path), DATABASE_NAME) ? folder_of(arena, path) : path;
    path = format_string(arena, "%s/" DATABASE_NAME, folder);
    if (access(path, F_OK) != 0)
        return fail(error,
                    "%s: there is no such file; make it with 'bear -- make' or 'cmake "
                    "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON'",
                    path);
    struct libclang clang = {0};
    if (!check_entries(arena, path, error) || !load_libclang(&clang, error))
        return false;
    CXCompilationDatabase_Error status;
    CXCompilationDatabase database = clang.CompilationDatabase_fromDirectory(folder, &status);
    if (!database)
        return fail(error, "%s: libclang rejects it (see above); make it again", path);
    CXCompileCommands commands = clang.CompilationDatabase_getAllCompileCommands(database);
    uint32_t before = units->count;
    for (unsigned i = 0; i < clang.CompileCommands_getSize(commands); i++)
        add_command(arena, &clang, clang.CompileCommands_getCommand(commands, i), folder, units);
    clang.CompileCommands_dispose(commands);
    clang.CompilationDatabase_dispose(database);
    return units->count > before || fail(error, "%s: it lists no C or C++ file", path);
}

static bool has_database(struct arena *arena, const char *folder)
{
    return access(format_string(arena, "%s/" DATABASE_NAME, folder), F_OK) == 0;
}

const char *find_database(struct arena *arena, const char *root)
{
    if (has_database(arena, root))
        return root;
    string_vec names = list_folder(arena, root);
    for (uint32_t i = 0; i < names.count; i++) {
        const char *folder = format_string(arena, "%s/%s", root, names.items[i]);
        if ((strstr(names.items[i], "build") || same_string(names.items[i], "out")) &&
            has_database(arena, folder))
            return folder;
    }
    return NULL;
}
