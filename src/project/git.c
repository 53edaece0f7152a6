/* Only git's plumbing is used, which changes nothing in the repository. */
#include "project/git.h"

#include <string.h>

#include "project/compile.h"
#include "support/file.h"
#include "support/json.h"
#include "support/paths.h"
#include "support/process.h"

static bool ask_git(const struct repository *repository, const string_vec *arguments,
                    struct text *answer, struct error *error)
{
    struct arena *arena = repository->arena;
    string_vec command = {0};
    VEC_PUSH(arena, command, "git");
    strings_append(arena, &command, arguments);
    struct process_result result = process_run(arena, &command, repository->root);
    *answer = result.channels[CHANNEL_OUTPUT];
    return !result.status || fail(error, "git %s failed: %s", arguments->items[0],
                                  trimmed(arena, text_string(&result.channels[CHANNEL_ERRORS])));
}

static const char *ask_for_line(const struct repository *repository, const string_vec *arguments,
                                struct error *error)
{
    struct text answer;
    return ask_git(repository, arguments, &answer, error)
               ? copy_string(repository->arena, text_string(&answer),
                             MAX(answer.bytes.count, 1) - 1)
               : NULL;
}

static bool ask_for_list(const struct repository *repository, const string_vec *arguments,
                         string_vec *list, struct error *error)
{
    struct text answer;
    bool answered = ask_git(repository, arguments, &answer, error);
    *list = split_text(repository->arena, text_string(&answer), answer.bytes.count, '\0');
    return answered;
}

bool open_repository(struct arena *arena, struct repository *repository, struct error *error)
{
    *repository = (struct repository){.arena = arena};
    const char *root = ask_for_line(repository, STRINGS("rev-parse", "--show-toplevel"), error);
    repository->root = root ? real_path(arena, "", root) : NULL;
    return root;
}

const char *hooks_folder(const struct repository *repository, struct error *error)
{
    const char *folder =
        ask_for_line(repository, STRINGS("rev-parse", "--git-path", "hooks"), error);
    return folder ? absolute_path(repository->arena, repository->root, folder) : NULL;
}

const char *base_tree(const struct repository *repository, const char *since, struct error *error)
{
    if (since)
        return ask_for_line(repository, STRINGS("merge-base", "--end-of-options", since, "HEAD"),
                            error);
    const char *head = ask_for_line(repository, STRINGS("rev-parse", "--verify", "HEAD"), error);
    return head ? head
                : ask_for_line(repository, STRINGS("hash-object", "-t", "tree", "--stdin"), error);
}

static bool is_code(const char *path)
{
    const char *suffix = strrchr(base_name(path), '.');
    return is_source_file(path) ||
           (suffix && strings_contain(STRINGS(".h", ".hh", ".hpp", ".hxx", ".h++", ".H", ".inc",
                                              ".inl", ".ipp", ".tcc", ".tpp", ".def", ".x"),
                                      suffix));
}

static void add_paths(const struct repository *repository, const string_vec *names,
                      bool (*wanted)(const char *), string_vec *paths)
{
    for (uint32_t i = 0; i < names->count; i++)
        if (wanted(names->items[i]))
            strings_add(repository->arena, paths,
                        absolute_path(repository->arena, repository->root, names->items[i]));
}

bool staged_code(const struct repository *repository, const char *tree, string_vec *paths,
                 struct error *error)
{
    string_vec names;
    bool listed =
        ask_for_list(repository, STRINGS("diff-index", "--cached", "--name-only", "-z", tree, "--"),
                     &names, error);
    add_paths(repository, &names, is_code, paths);
    return listed;
}

bool tracked_sources(const struct repository *repository, const char *tree, string_vec *paths,
                     struct error *error)
{
    string_vec names;
    bool listed = ask_for_list(
        repository,
        STRINGS("ls-files", "-z", format_string(repository->arena, "--with-tree=%s", tree)), &names,
        error);
    add_paths(repository, &names, is_source_file, paths);
    return listed;
}

static bool describe_overlay(struct arena *arena, struct overlay *overlay, const char *path,
                             struct error *error)
{
    json_t *roots = json_array();
    for (uint32_t i = 0; i < overlay->files.count; i++)
        if (overlay->files.items[i].contents)
            json_array_append_new(roots,
                                  json_pack("{sssoso}", "type", "file", "name",
                                            json_text(arena, overlay->files.items[i].path),
                                            "external-contents",
                                            json_text(arena, overlay->files.items[i].contents)));
    struct text description = {.arena = arena};
    overlay->description = json_array_size(roots) ? path : NULL;
    json_write(json_pack("{sisbso}", "version", 0, "use-external-names", false, "roots", roots),
               true, &description);
    return write_file(path, &description, error);
}

/* git lists each file that differs as ":OLD-MODE NEW-MODE OLD-ID NEW-ID STATUS", then its name. */
bool overlay_version(const struct repository *repository, const char *tree, const char *scratch,
                     struct overlay *overlay, struct error *error)
{
    struct arena *arena = repository->arena;
    const char *version = tree ? tree : ":0";
    string_vec fields;
    *overlay = (struct overlay){0};
    if (!ask_for_list(repository,
                      tree ? STRINGS("diff-index", "-z", tree, "--") : STRINGS("diff-files", "-z"),
                      &fields, error))
        return false;
    for (uint32_t i = 0; i + 1 < fields.count; i += 2) {
        const char *change = fields.items[i], *name = fields.items[i + 1];
        bool absent = ends_with(change, " A");
        if (!is_code(name) || (!absent && !starts_with(change, ":100")))
            continue;
        const char *copy = absent ? NULL : format_string(arena, "%s/%s-%u", scratch, version, i);
        struct text contents;
        if (copy && !(ask_git(repository,
                              STRINGS("cat-file", "--filters",
                                      format_string(arena, "%s:%s", version, name)),
                              &contents, error) &&
                      write_file(copy, &contents, error)))
            return false;
        VEC_PUSH(arena, overlay->files,
                 (struct overlay_file){absolute_path(arena, repository->root, name), copy});
    }
    return describe_overlay(arena, overlay, format_string(arena, "%s/%s.json", scratch, version),
                            error);
}
