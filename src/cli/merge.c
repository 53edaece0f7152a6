/* The `merge` command. */
#include "cli/commands.h"
#include "cli/deliver.h"
#include "report/report.h"
#include "support/file.h"
#include "support/paths.h"

static bool merge_file(const char *path, struct report *report, struct error *error)
{
    struct text contents = {.arena = report->arena};
    struct report part = {.arena = report->arena};
    if (!read_file(path, &contents, error) || !read_json_report(path, &contents, &part, error))
        return false;
    merge_report(report, &part);
    return true;
}

/* A folder stands for the .json files in it. */
static string_vec report_files(struct arena *arena, const string_vec *operands)
{
    string_vec files = {0};
    for (uint32_t i = 0; i < operands->count; i++) {
        string_vec names = list_folder(arena, operands->items[i]);
        uint32_t before = files.count;
        for (uint32_t j = 0; j < names.count; j++)
            if (ends_with(names.items[j], ".json"))
                VEC_PUSH(arena, files,
                         format_string(arena, "%s/%s", operands->items[i], names.items[j]));
        if (files.count == before)
            VEC_PUSH(arena, files, operands->items[i]);
    }
    return files;
}

enum exit_status merge_command(struct settings *settings, struct error *error)
{
    struct report report = {.arena = settings->arena};
    string_vec files = report_files(settings->arena, &settings->options->inputs);
    for (uint32_t i = 0; i < files.count; i++)
        if (!merge_file(files.items[i], &report, error))
            return STATUS_FAILED;
    /* Each report was already cut to the level that was asked of it. */
    if (settings->options->level < 0)
        settings->checks.level = LEVEL_POSSIBLE;
    filter_report(settings, &report);
    return deliver_report(settings, &report, error);
}
