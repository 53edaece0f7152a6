#include "cli/executable.h"

#include <string.h>

struct instrument_request instrument_request_for(const struct settings *settings,
                                                 const struct project *project, const char *output)
{
    return (struct instrument_request){program_modules(settings->arena, project, 0), project->root,
                                       settings->options->link_flags, output,
                                       .prunes = !settings->options->no_prune};
}

const char *executable_path(struct arena *arena, const char *folder, const struct project *project)
{
    const char *name = base_name(project->programs.items[0].name);
    int length = (int)strcspn(name, ".");
    return length ? format_string(arena, "%s/%.*s", folder, length, name)
                  : format_string(arena, "%s/program", folder);
}

struct launch launch_for(const struct settings *settings, const char *program)
{
    const struct options *options = settings->options;
    bool report_takes_output =
        options->format != FORMAT_TEXT && (!options->output || same_string(options->output, "-"));
    struct launch launch = {program, .output = report_takes_output ? OUTPUT_TO_ERRORS : OUTPUT_KEPT,
                            options->timeout};
    VEC_PUSH(settings->arena, launch.arguments, program);
    strings_append(settings->arena, &launch.arguments, &options->program_arguments);
    return launch;
}
