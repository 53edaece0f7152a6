/* A driver for each command. With STATUS_FAILED, `error` says why. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H
#include "cli/settings.h"

enum exit_status check_command(struct settings *settings, struct error *error);
enum exit_status graph_command(struct settings *settings, struct error *error);
enum exit_status merge_command(struct settings *settings, struct error *error);
enum exit_status hook_command(struct settings *settings, struct error *error);
enum exit_status run_command(struct settings *settings, struct error *error);
enum exit_status instrument_command(struct settings *settings, struct error *error);
enum exit_status trace_command(struct settings *settings, struct error *error);
enum exit_status confirm_command(struct settings *settings, struct error *error);
#endif
