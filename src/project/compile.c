#include "project/compile.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "project/build_flags.h"
#include "project/headers.h"
#include "support/paths.h"
#include "support/process.h"

enum { OLDEST_CLANG = 14 };

struct compilation {
    struct arena *arena;
    const struct compile_request *request;
    unit_vec *units;
    const char *clang, *own_headers;
    struct file_index files;
    uint32_t done;
};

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

const char *find_clang(struct arena *arena)
{
    const char *chosen = getenv("RACECHECK_CLANG");
    if (chosen && *chosen)
        return find_program(arena, chosen);
    for (int version = llvm_major_version(); version >= OLDEST_CLANG; version--) {
        const char *path = find_program(arena, format_string(arena, "clang-%d", version));
        if (path)
            return path;
    }
    return find_program(arena, "clang");
}

/* The folder of racecheck.h: beside the binary in a build tree, else where it is installed. */
static const char *header_folder(struct arena *arena)
{
    static const char *const folders[] = {"include", "../include"};
    const char *self = own_program(arena);
    for (size_t i = 0; self && i < COUNT_OF(folders); i++) {
        const char *folder = absolute_path(arena, folder_of(arena, self), folders[i]);
        if (access(format_string(arena, "%s/racecheck.h", folder), R_OK) == 0)
            return folder;
    }
    return NULL;
}

static string_vec command_for(const struct compilation *compilation, const struct unit *unit)
{
    struct arena *arena = compilation->arena;
    string_vec command = {0};
    /* Code that gcc 12 and clang 14 accept with a warning should not stop the analysis. */
    strings_append(arena, &command,
                   STRINGS(compilation->clang, "-g", "-w", "-pthread", "-fno-crash-diagnostics",
                           "-Wno-implicit-function-declaration", "-Wno-implicit-int",
                           "-Wno-int-conversion", "-Wno-incompatible-pointer-types",
                           "-Wno-return-type"));
    if (!unit->folder)
        VEC_PUSH(arena, command, "-fdebug-compilation-dir=.");
    if (is_cxx_file(unit->source))
        VEC_PUSH(arena, command, unit->from_build ? "-std=gnu++17" : "-std=gnu++20");
    strings_append(arena, &command, &unit->flags);
    if (compilation->own_headers)
        VEC_PUSH(arena, command, format_string(arena, "-idirafter%s", compilation->own_headers));
    /* To clang, a name that starts with - is an option and one with @ a file of options. */
    const char *operand =
        strchr("-@", unit->source[0]) ? format_string(arena, "./%s", unit->source) : unit->source;
    strings_append(arena, &command,
                   STRINGS("-c", "-emit-llvm", "-MD", "-MTunit", "-MF", EXTRA_CHANNEL_PATH, "-o",
                           "-", operand));
    return command;
}

static const char *compile_folder(const struct compilation *compilation, const struct unit *unit)
{
    return unit->folder ? unit->folder : working_folder(compilation->arena);
}

/* The key of the list of files that this command read when it last ran. */
static struct digest command_key(const struct compilation *compilation, const struct unit *unit)
{
    static const char *const variables[] = {"CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"};
    string_vec command = command_for(compilation, unit);
    struct digest key = digest_with_program((struct digest){0}, compilation->clang);
    key = digest_with_string(key, compile_folder(compilation, unit));
    for (uint32_t i = 0; i < command.count; i++)
        key = digest_with_string(key, command.items[i]);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        key = digest_with_string(key, getenv(variables[i]));
    return key;
}

static struct digest bitcode_key(struct compilation *compilation, const struct unit *unit,
                                 struct digest command, const struct text *files)
{
    struct arena *arena = compilation->arena;
    string_vec folders = include_folders(arena, unit);
    strings_add(
        arena, &folders,
        folder_of(arena, absolute_path(arena, compile_folder(compilation, unit), unit->source)));
    return digest_with_files(&compilation->files, command, files, &folders);
}

/* A file of flags, or a plugin, can change without the command or a header changing. */
static bool is_cacheable(const struct compilation *compilation, const struct unit *unit)
{
    for (uint32_t i = 0; i < unit->flags.count; i++)
        if (unit->flags.items[i][0] == '@' || starts_with(unit->flags.items[i], "--config"))
            return false;
    return compilation->request->cache->folder;
}

static bool find_in_cache(struct compilation *compilation, struct unit *unit)
{
    struct cache *cache = compilation->request->cache;
    struct text files = {.arena = compilation->arena};
    struct digest command = command_key(compilation, unit);
    return is_cacheable(compilation, unit) && cache_get(cache, command, &files) &&
           cache_get(cache, bitcode_key(compilation, unit, command, &files),
                     &unit->module.contents);
}

static void keep_in_cache(struct compilation *compilation, const struct unit *unit,
                          struct digest command, const char *rule)
{
    struct text files =
        parse_dependencies(compilation->arena, rule, compile_folder(compilation, unit));
    struct digest key = bitcode_key(compilation, unit, command, &files);
    if (!files.bytes.count || changed_meanwhile(&compilation->files, &files))
        return;
    cache_put(compilation->request->cache, key, &unit->module.contents);
    cache_put(compilation->request->cache, command, &files);
}

static void count_unit(struct compilation *compilation)
{
    const struct compile_request *request = compilation->request;
    if (request->on_progress)
        request->on_progress(request->context, ++compilation->done, compilation->units->count);
}

static bool start_compiler(struct compilation *compilation, struct unit *unit,
                           struct process *process)
{
    const struct overlay *overlay = compilation->request->overlay;
    string_vec command = command_for(compilation, unit);
    if (overlay && overlay->description)
        strings_append(compilation->arena, &command, STRINGS("-ivfsoverlay", overlay->description));
    if (process_start(compilation->arena, process, &command, unit->folder))
        return true;
    unit->failure =
        format_string(compilation->arena, "cannot run %s in %s: %s\n", compilation->clang,
                      compile_folder(compilation, unit), strerror(errno));
    return false;
}

static void start_unit(void *context, uint32_t index, struct process *process)
{
    struct compilation *compilation = context;
    struct unit *unit = &compilation->units->items[index];
    if (unit->source)
        unit->module.contents.arena = compilation->arena;
    if (!unit->source || find_in_cache(compilation, unit) ||
        !start_compiler(compilation, unit, process))
        count_unit(compilation);
}

static void finish_unit(void *context, uint32_t index, struct process *process)
{
    struct compilation *compilation = context;
    struct unit *unit = &compilation->units->items[index];
    struct digest command = command_key(compilation, unit);
    struct process_result result = process_finish(compilation->arena, process);
    const char *messages = text_string(&result.channels[CHANNEL_ERRORS]);
    bool rejects_command = !strstr(messages, " generated.");
    if (result.status && rejects_command && unit->from_build && drop_doubtful_flags(unit) &&
        start_compiler(compilation, unit, process))
        result = process_finish(compilation->arena, process);
    if (result.status)
        unit->failure = text_string(&result.channels[CHANNEL_ERRORS]);
    else
        unit->module.contents = result.channels[CHANNEL_OUTPUT];
    if (!result.status && is_cacheable(compilation, unit))
        keep_in_cache(compilation, unit, command, text_string(&result.channels[CHANNEL_EXTRA]));
    count_unit(compilation);
}

bool compile_units(struct arena *arena, unit_vec *units, const struct compile_request *request,
                   struct error *error)
{
    const struct unit *first = NULL;
    for (uint32_t i = units->count; i-- > 0;)
        first = units->items[i].source ? &units->items[i] : first;
    if (!first)
        return true;
    const char *clang = find_clang(arena);
    if (!clang)
        return fail(error,
                    "%s: no clang was found to compile it; install clang-%d, name one in "
                    "RACECHECK_CLANG, or pass bitcode",
                    first->module.name, llvm_major_version());
    struct compilation compilation = {arena,
                                      request,
                                      units,
                                      absolute_path(arena, "", clang),
                                      header_folder(arena),
                                      .files = file_index_new(arena, request->overlay)};
    run_jobs(&(struct jobs){&compilation, start_unit, finish_unit}, units->count, request->workers);
    return true;
}
