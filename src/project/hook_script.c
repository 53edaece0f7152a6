#include "project/hook_script.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/file.h"
#include "support/paths.h"
#include "support/process.h"

#define SIGNATURE "#!/bin/sh\n# Written by 'racecheck hook install'.\n"
#define KEPT_NAME "pre-commit.before-racecheck"

static void append_quoted(struct text *script, const char *word)
{
    text_printf(script, "'");
    for (; *word; word++)
        text_append(script, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    text_printf(script, "'");
}

static struct text hook_script(struct arena *arena, const string_vec *arguments)
{
    struct text script = {.arena = arena};
    const char *self = own_program(arena);
    text_printf(&script, SIGNATURE
                "earlier=\"$(dirname \"$0\")/" KEPT_NAME "\"\n"
                "if [ -x \"$earlier\" ]; then \"$earlier\" \"$@\" || exit; fi\nracecheck=");
    append_quoted(&script, self ? self : "racecheck");
    text_printf(&script, "\n[ -x \"$racecheck\" ] || racecheck=racecheck\nexec \"$racecheck\"");
    for (uint32_t i = 0; i < arguments->count; i++) {
        text_printf(&script, " ");
        append_quoted(&script, arguments->items[i]);
    }
    text_printf(&script, "\n");
    return script;
}

static bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

static bool is_ours(struct arena *arena, const char *path)
{
    struct text contents = {.arena = arena};
    return read_regular_file(path, &contents) && starts_with(text_string(&contents), SIGNATURE);
}

static bool succeeded(bool done, const char *path, struct error *error)
{
    return done || fail(error, "%s: cannot change it: %s", path, strerror(errno));
}

const char *install_hook(struct arena *arena, const char *folder, const string_vec *arguments,
                         struct error *error)
{
    const char *hook = format_string(arena, "%s/pre-commit", folder),
               *kept = format_string(arena, "%s/" KEPT_NAME, folder),
               *draft = format_string(arena, "%s/pre-commit.racecheck-draft", folder);
    bool keeps = exists(hook) && !is_ours(arena, hook);
    if (keeps && exists(kept)) {
        fail(error, "%s: it is not racecheck's, and %s is in use; merge the two, then try again",
             hook, kept);
        return NULL;
    }
    struct text script = hook_script(arena, arguments);
    if (!succeeded(make_folders(arena, folder), folder, error) ||
        !write_file(draft, &script, error))
        return NULL;
    if (!succeeded(chmod(draft, 0755) == 0 && (!keeps || rename(hook, kept) == 0) &&
                       rename(draft, hook) == 0,
                   hook, error)) {
        unlink(draft);
        return NULL;
    }
    return format_string(arena, "installed %s%s", hook,
                         exists(kept) ? "; the earlier hook is now " KEPT_NAME ", and runs first"
                                      : "");
}

const char *uninstall_hook(struct arena *arena, const char *folder, struct error *error)
{
    const char *hook = format_string(arena, "%s/pre-commit", folder),
               *kept = format_string(arena, "%s/" KEPT_NAME, folder);
    if (!is_ours(arena, hook))
        return format_string(arena, "%s is not racecheck's; nothing was changed", hook);
    bool restores = exists(kept);
    if (!succeeded((restores ? rename(kept, hook) : unlink(hook)) == 0, hook, error))
        return NULL;
    return format_string(arena, "%s %s", restores ? "restored the earlier" : "removed", hook);
}
