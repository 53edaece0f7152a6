#include "project/build_flags.h"

#include <string.h>

#include "support/paths.h"

enum treatment { KEEP, KEEP_FOLDER, KEEP_HEADER, OBJECT, DROP };

/* Each takes a value, attached or as the next argument. Longer names come first. */
static const struct valued_flag {
    const char *name;
    enum treatment treatment;
} valued_flags[] = {
    {"-include-pch", DROP},
    {"-isystem", KEEP_FOLDER},
    {"-iquote", KEEP_FOLDER},
    {"-idirafter", KEEP_FOLDER},
    {"-isysroot", KEEP},
    {"-include", KEEP_HEADER},
    {"-imacros", KEEP},
    {"-I", KEEP_FOLDER},
    {"-D", KEEP},
    {"-U", KEEP},
    {"-x", KEEP},
    {"-o", OBJECT},
    {"-MF", DROP},
    {"-MT", DROP},
    {"-MQ", DROP},
    {"-Xlinker", DROP},
    {"-Xassembler", DROP},
    {"-mllvm", DROP},
};

static const char *const plain_flags[] = {
    "-std=",           "--std=",          "-ansi",
    "-nostdinc",       "--sysroot=",      "-stdlib=",
    "-fsigned-char",   "-funsigned-char", "-fshort-enums",
    "-fshort-wchar",   "-fcommon",        "-fgnu89-inline",
    "-fms-extensions", "-fpack-struct",   "-fexceptions",
    "-fno-exceptions", "-fno-rtti",       "-fvisibility=",
    "-ffreestanding",  "-fblocks",        "-fno-threadsafe-statics",
    "-fchar8_t",       "-fno-char8_t",    "-fsized-deallocation",
    "-trigraphs"};

/* Headers of intrinsics need these; other machine flags only shape the output. */
static const char *const machine_flags[] = {"-march=", "-mavx", "-msse",    "-mssse",   "-mbmi",
                                            "-mfma",   "-maes", "-mpclmul", "-mpopcnt", "-mlzcnt",
                                            "-mcx16",  "-msha", "-mf16c",   "-mcrc32",  "-mrdrnd"};

static bool starts_with_any(const char *flag, const char *const *prefixes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (starts_with(flag, prefixes[i]))
            return true;
    return false;
}

/* Moves `*at` to the flag's value, if that is the next argument. */
static const struct valued_flag *take_valued(const string_vec *flags, uint32_t *at,
                                             const char **value)
{
    for (size_t i = 0; i < COUNT_OF(valued_flags); i++)
        if (starts_with(flags->items[*at], valued_flags[i].name)) {
            *value = flags->items[*at] + strlen(valued_flags[i].name);
            if (!**value && *at + 1 < flags->count)
                *value = flags->items[++*at];
            return &valued_flags[i];
        }
    return NULL;
}

/* Without the words that only pass the next one on. */
static string_vec unwrapped(struct arena *arena, const string_vec *flags)
{
    string_vec plain = {0};
    for (uint32_t i = 0; i < flags->count; i++) {
        const char *flag = flags->items[i];
        if (starts_with(flag, "-Wp,")) {
            string_vec parts = split_text(arena, flag, strlen(flag), ',');
            strings_append(arena, &plain, &parts);
        } else if (same_string(flag, "--sysroot") && i + 1 < flags->count) {
            VEC_PUSH(arena, plain, format_string(arena, "%s=%s", flag, flags->items[++i]));
        } else if (!same_string(flag, "-Xclang") && !same_string(flag, "-Xpreprocessor")) {
            VEC_PUSH(arena, plain, flag);
        }
    }
    return plain;
}

/* One list of flags may serve both C and C++. */
static bool is_other_standard(const struct unit *unit, const char *flag)
{
    bool cxx = !ends_with(unit->source, ".c") || strings_contain(&unit->flags, "-xc++");
    return starts_with(flag, "-std=") && cxx != (strstr(flag, "++") != NULL);
}

static const char *folder_for(const struct unit *unit)
{
    return unit->folder ? unit->folder : "";
}

void adopt_build_flags(struct arena *arena, struct unit *unit, const string_vec *given)
{
    string_vec flags = unwrapped(arena, given);
    unit->from_build = true;
    for (uint32_t i = 0; i < flags.count; i++) {
        const char *flag = flags.items[i], *value;
        const struct valued_flag *valued = take_valued(&flags, &i, &value);
        if (!valued) {
            if ((starts_with_any(flag, plain_flags, COUNT_OF(plain_flags)) ||
                 starts_with_any(flag, machine_flags, COUNT_OF(machine_flags))) &&
                !is_other_standard(unit, flag))
                VEC_PUSH(arena, unit->flags, flag);
        } else if (valued->treatment == OBJECT) {
            unit->object = absolute_path(arena, folder_for(unit), value);
        } else if (valued->treatment == KEEP_HEADER) {
            /* The driver would pick up gcc's precompiled header beside it, and fail on that. */
            strings_append(arena, &unit->flags, STRINGS("-Xclang", valued->name, "-Xclang", value));
        } else if (valued->treatment != DROP && *value) {
            value = valued->treatment == KEEP_FOLDER ? real_path(arena, folder_for(unit), value)
                                                     : value;
            VEC_PUSH(arena, unit->flags, format_string(arena, "%s%s", valued->name, value));
        }
    }
}

bool drop_doubtful_flags(struct unit *unit)
{
    uint32_t kept = 0, count = unit->flags.count;
    for (uint32_t i = 0; i < count; i++) {
        const char *flag = unit->flags.items[i];
        if (!starts_with_any(flag, machine_flags, COUNT_OF(machine_flags)) &&
            !starts_with(flag, "-std="))
            unit->flags.items[kept++] = flag;
    }
    unit->flags.count = kept;
    return kept < count;
}

string_vec include_folders(struct arena *arena, const struct unit *unit)
{
    string_vec folders = {0};
    for (uint32_t i = 0; i < unit->flags.count; i++) {
        const char *value;
        const struct valued_flag *valued = take_valued(&unit->flags, &i, &value);
        if (valued && valued->treatment == KEEP_FOLDER)
            strings_add(arena, &folders, absolute_path(arena, folder_for(unit), value));
    }
    return folders;
}
