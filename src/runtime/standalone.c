/* A program that racecheck did not start takes its options from the environment, and reports for
 * itself: at once, so that a crash loses nothing. */
#include <stdio.h>
#include <stdlib.h>

#include "detect/describe.h"
#include "detect/environment.h"
#include "detect/lock_cycles.h"
#include "report/report.h"
#include "report/suppressions.h"
#include "runtime/runtime.h"
#include "runtime/standalone_json.h"
#include "support/file.h"
#include "support/intern.h"
#include "support/paths.h"

/* Each report is made from scratch, so after this many they come ever more rarely. */
enum { PROMPT_REPORTS = 64, LOWEST_KEPT_DESCRIPTOR = 200 };

static struct {
    struct run_options options;
    suppression_vec suppressions;
    _Atomic uint32_t observation_count;
    const char *session_entry;
    int descriptor;
    pid_t holder;
} own;

static const char *variable_in(char **environment, const char *name)
{
    for (; environment && *environment; environment++)
        if (starts_with(*environment, name) && (*environment)[strlen(name)] == '=')
            return *environment + strlen(name) + 1;
    return NULL;
}

static bool read_options(struct arena *arena, const char *text, struct error *error)
{
    struct run_options *options = &own.options;
    struct text contents = {.arena = arena};
    if (!parse_run_options(arena, text, options, error))
        return false;
    if (options->report_folder && !make_folders(arena, options->report_folder = absolute_path(
                                                           arena, "", options->report_folder)))
        return fail(error, "%s: cannot make the folder: %s", options->report_folder,
                    strerror(errno));
    return !options->suppressions || (read_file(options->suppressions, &contents, error) &&
                                      parse_sanitizer_suppressions(options->suppressions, &contents,
                                                                   &own.suppressions, error));
}

/* The descriptor is kept, out of the program's way, for the programs that this one starts. */
void open_own_session(char **environment)
{
    struct arena *arena = arena_new();
    struct error error;
    const char *inherited = variable_in(environment, SESSION_VARIABLE);
    int descriptor = inherited ? session_attach(inherited) : -1;
    if (descriptor >= 0 && session()->options.supervised) {
        system_close(descriptor);
        bequeath_variable(SESSION_VARIABLE, inherited);
        return;
    }
    if (!read_options(arena, variable_in(environment, OPTIONS_VARIABLE), &error))
        system_abort(error.message);
    if (descriptor < 0 && !own.options.meeting_file &&
        (descriptor = session_create(&own.options.session)) < 0)
        system_abort(
            "shared memory for the analysis cannot be mapped; is 'ulimit -v' or 'ulimit -f' set?");
    if (descriptor < 0 && (descriptor = meet_at(arena, &own.options, -1, &error)) < 0)
        system_abort(error.message);
    int moved =
        own.options.meeting_file ? -1 : fcntl(descriptor, F_DUPFD_CLOEXEC, LOWEST_KEPT_DESCRIPTOR);
    if (moved >= 0)
        system_close(descriptor);
    own.session_entry = session_path(arena, own.descriptor = MAX(moved, descriptor));
    own.holder = getpid();
    bequeath_variable(SESSION_VARIABLE, own.session_entry);
    bequeath_variable(OPTIONS_VARIABLE, variable_in(environment, OPTIONS_VARIABLE));
}

void keep_session_open(bool keeps)
{
    int cause = errno;
    if (own.holder == getpid())
        fcntl(own.descriptor, F_SETFD, keeps ? 0 : FD_CLOEXEC);
    errno = cause;
}

__attribute__((constructor(101))) static void pass_session_on(void)
{
    if (own.session_entry)
        setenv(SESSION_VARIABLE, own.session_entry, true);
}

static void print_new_findings(struct report *report, bool is_last)
{
    struct report fresh = *report;
    struct text out = {.arena = report->arena};
    const char *no_colour = getenv("NO_COLOR");
    struct report_style style = {.colour = isatty(STDERR_FILENO) && !(no_colour && *no_colour)};
    fresh.findings = (finding_vec){0};
    for (uint32_t i = 0; i < report->findings.count; i++)
        if (is_new_in_session(hash_bytes(report->findings.items[i].fingerprint,
                                         sizeof report->findings.items[i].fingerprint)))
            VEC_PUSH(report->arena, fresh.findings, report->findings.items[i]);
    write_text_findings(&fresh, style, &out);
    for (uint32_t i = 0; is_last && i < report->warnings.count; i++)
        text_printf(&out, "racecheck: %s\n", report->warnings.items[i]);
    if (is_last && report->findings.count)
        text_printf(&out, "racecheck: %s%s\n", findings_summary(report), summary_remarks(report));
    system_print(text_string(&out), out.bytes.count);
}

/* All the processes of a session keep one file up to date. */
static void save_findings(const struct report *report)
{
    const struct process_record *first = session()->processes;
    struct text out = {.arena = report->arena};
    struct error error;
    while (first->next)
        first = first->next;
    write_plain_json(report, &out);
    const char *path =
        format_string(report->arena, "%s/%s-%d-%llu.json", own.options.report_folder,
                      site_string(first->name), first->id, (unsigned long long)session()->started);
    if (!write_file(path, &out, &error))
        dprintf(STDERR_FILENO, ERROR_PREFIX "%s\n", error.message);
}

static bool update_report(bool is_last, int status)
{
    struct report report = {.arena = arena_new(), .execution = {1, .exit_status = status}};
    int cause = errno, cancellable;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellable);
    spin_lock(&session()->report_lock);
    describe_session(&report);
    apply_suppressions(&report, &own.suppressions, 0);
    if (own.options.report_folder)
        save_findings(&report);
    else
        print_new_findings(&report, is_last);
    spin_unlock(&session()->report_lock);
    bool found = report.findings.count;
    arena_free(report.arena);
    pthread_setcancelstate(cancellable, NULL);
    errno = cause;
    return found;
}

void report_observation(const struct observation *observation)
{
    uint32_t count = ++own.observation_count;
    if (observation->kind != OBSERVED_LOCK_CYCLE &&
        (count <= PROMPT_REPORTS || !(count & (count - 1))))
        update_report(false, 0);
}

/* A forked child's status is its parent's business. */
int report_at_exit(int status)
{
    if (!this_process.is_first)
        return status;
    observe_lock_cycles();
    return update_report(true, session()->deadlocked ? 0 : status) ? (int)own.options.exit_status
                                                                   : status;
}
