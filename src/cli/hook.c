/* The `hook` command. */
#include <stdio.h>

#include "cli/commands.h"
#include "cli/deliver.h"
#include "cli/static_report.h"
#include "project/database.h"
#include "project/git.h"
#include "project/hook_script.h"
#include "report/baseline.h"
#include "support/paths.h"

struct commit {
    struct settings *settings;
    struct repository repository;
    const char *base, *scratch;
    string_vec changed;
    struct project_request request;
    struct overlay staged, before;
};

/* Without a compile database, the tracked sources are taken for the build. */
static bool choose_build(struct commit *commit, struct error *error)
{
    struct arena *arena = commit->settings->arena;
    struct project_request *request = &commit->request;
    const char *root = commit->repository.root;
    *request = request_from(commit->settings);
    request->inputs = (string_vec){0};
    request->expected = commit->changed;
    if (!request->database && !request->from_build)
        request->database = find_database(arena, root);
    if (request->database)
        return true;
    request->from_build = true;
    strings_append(arena, &request->build_flags,
                   STRINGS("-I", root, format_string(arena, "-I%s/include", root),
                           format_string(arena, "-I%s/src", root)));
    return tracked_sources(&commit->repository, commit->base, &request->inputs, error);
}

static bool analyse_version(struct commit *commit, const char *tree, struct overlay *overlay,
                            struct report *report, struct error *error)
{
    commit->request.compile.overlay = overlay;
    if (!overlay_version(&commit->repository, tree, commit->scratch, overlay, error) ||
        !make_static_report(commit->settings, commit->request, report, error))
        return false;
    filter_report(commit->settings, report);
    return true;
}

/* What was in HEAD is usually still in the cache, from when it was staged. */
static enum exit_status judge(struct commit *commit, struct error *error)
{
    struct report staged, before = {0};
    if (!choose_build(commit, error) ||
        !analyse_version(commit, NULL, &commit->staged, &staged, error))
        return STATUS_FAILED;
    if (staged.findings.count &&
        !analyse_version(commit, commit->base, &commit->before, &before, error))
        return STATUS_FAILED;
    keep_added_findings(&staged, &before, &commit->changed);
    enum exit_status status = deliver_report(commit->settings, &staged, error);
    if (status == STATUS_FINDINGS)
        fprintf(stderr, "racecheck: this commit adds the findings above. Repair them, or accept "
                        "one with '// racecheck: ignore KIND' on its line.\n");
    return status == STATUS_INCONCLUSIVE ? STATUS_CLEAN : status;
}

static enum exit_status run_hook(struct commit *commit, struct error *error)
{
    struct arena *arena = commit->settings->arena;
    const char *since = commit->settings->options->since;
    commit->base =
        base_tree(&commit->repository, since ? since : getenv("PRE_COMMIT_FROM_REF"), error);
    if (!commit->base || !staged_code(&commit->repository, commit->base, &commit->changed, error))
        return STATUS_FAILED;
    if (!commit->changed.count)
        return STATUS_CLEAN;
    if (!(commit->scratch = make_scratch_folder(arena, error)))
        return STATUS_FAILED;
    enum exit_status status = judge(commit, error);
    remove_folder(arena, commit->scratch);
    return status;
}

/* The hook runs at the top of the repository, with the options that it was installed with. */
static const char *install(struct commit *commit, const char *folder, struct error *error)
{
    struct arena *arena = commit->settings->arena;
    const struct options *options = commit->settings->options;
    string_vec arguments = {0};
    for (uint32_t i = 0; i < options->words.count; i++) {
        const char *word = options->words.items[i];
        if (word == options->database || word == options->config || word == options->baseline)
            word = same_string(real_path(arena, "", word), commit->repository.root)
                       ? "."
                       : path_within(commit->repository.root, real_path(arena, "", word));
        VEC_PUSH(arena, arguments, word == options->inputs.items[0] ? "run" : word);
    }
    return install_hook(arena, folder, &arguments, error);
}

enum exit_status hook_command(struct settings *settings, struct error *error)
{
    enum { RUN, INSTALL };
    static const char *const actions[] = {"run", "install", "uninstall"};
    struct commit commit = {.settings = settings};
    int action = choose_word("action", settings->options->inputs.items[0], actions,
                             COUNT_OF(actions), error);
    if (action < 0 || !open_repository(settings->arena, &commit.repository, error))
        return STATUS_FAILED;
    if (action == RUN)
        return run_hook(&commit, error);
    const char *folder = hooks_folder(&commit.repository, error);
    const char *outcome = !folder             ? NULL
                          : action == INSTALL ? install(&commit, folder, error)
                                              : uninstall_hook(settings->arena, folder, error);
    if (outcome)
        fprintf(stderr, "racecheck: %s\n", outcome);
    return outcome ? STATUS_CLEAN : STATUS_FAILED;
}
