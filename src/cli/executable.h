/* What the commands that run a program share. */
#ifndef CLI_EXECUTABLE_H
#define CLI_EXECUTABLE_H
#include "cli/settings.h"
#include "execute/supervisor.h"
#include "instrument/instrument.h"

struct instrument_request instrument_request_for(const struct settings *settings,
                                                 const struct project *project, const char *output);
/* A path in `folder`, named after the first input, so that the program knows itself by that name.
 */
const char *executable_path(struct arena *arena, const char *folder, const struct project *project);
struct launch launch_for(const struct settings *settings, const char *program);
#endif
