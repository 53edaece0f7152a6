#include "detect/environment.h"

#include <errno.h>
#include <stdio.h>
#include <sys/file.h>

#include "detect/system.h"

#include "support/file.h"

#define MEETING_HEADER "racecheck session 1\n"

static bool take_word(const char *value, const char *const *words, size_t count, unsigned *choice)
{
    for (*choice = 0; *choice < count; ++*choice)
        if (same_string(value, words[*choice]))
            return true;
    return false;
}

static bool take_number(const char *value, uint32_t largest, uint32_t *number)
{
    char *end;
    unsigned long long parsed = strtoull(value, &end, 10);
    *number = (uint32_t)parsed;
    return *value && !*end && parsed <= largest;
}

static bool apply(const char *key, const char *value, struct run_options *options,
                  struct error *error)
{
    static const char *const keys[] = {
        "detector",       "noise",    "noise_at", "noise_frequency", "noise_strength", "seed",
        "unsynchronised", "exitcode", "session",  "report_dir",      "suppressions"};
    struct session_options *session = &options->session;
    const char **paths[] = {&options->meeting_file, &options->report_folder,
                            &options->suppressions};
    unsigned index;
    uint32_t flag = session->lists_unsynchronised;
    if (!take_word(key, keys, COUNT_OF(keys), &index))
        return fail(error, OPTIONS_VARIABLE ": unknown option '%s'; did you mean '%s'?", key,
                    nearest_word(key, keys, COUNT_OF(keys)));
    bool valid = index == 0   ? take_word(value, detector_names, DETECTOR_COUNT, &session->detector)
                 : index == 1 ? take_word(value, noise_names, NOISE_COUNT, &session->noise)
                 : index == 2
                     ? take_word(value, noise_place_names, NOISE_PLACE_COUNT, &session->noise_place)
                 : index == 3 ? take_number(value, 100, &session->noise_percent)
                 : index == 4 ? take_number(value, INT32_MAX, &session->noise_strength)
                 : index == 5 ? take_number(value, INT32_MAX, &session->seed)
                 : index == 6 ? take_number(value, 1, &flag)
                 : index == 7 ? take_number(value, UINT8_MAX, &options->exit_status)
                              : *(*paths[index - 8] = value) != '\0';
    session->lists_unsynchronised = flag;
    return valid || fail(error, OPTIONS_VARIABLE ": '%s' is no value for '%s'; see 'man racecheck'",
                         value, key);
}

bool parse_run_options(struct arena *arena, const char *text, struct run_options *options,
                       struct error *error)
{
    static const char separators[] = " :\t\n";
    *options = (struct run_options){
        {.noise_percent = DEFAULT_NOISE_PERCENT, .noise_strength = DEFAULT_NOISE_STRENGTH},
        .exit_status = EXIT_ON_FINDINGS};
    for (text = text ? text : ""; *(text += strspn(text, separators));) {
        const char *key = copy_string(arena, text, strcspn(text, "= :\t\n"));
        text += strlen(key) + (text[strlen(key)] == '=');
        const char quote[] = {*text == '"' || *text == '\'' ? *text++ : '\0', '\0'};
        const char *value = copy_string(arena, text, strcspn(text, *quote ? quote : separators));
        text += strlen(value) + (*quote && text[strlen(value)]);
        if (!apply(key, value, options, error))
            return false;
    }
    options->session.open_to_others = options->meeting_file;
    return true;
}

const char *session_path(struct arena *arena, int descriptor)
{
    return format_string(arena, "/proc/%d/fd/%d", getpid(), descriptor);
}

static int attach_to_any(struct arena *arena, const struct text *listing)
{
    string_vec paths = split_text(arena, text_string(listing), listing->bytes.count, '\n');
    int descriptor = -1;
    for (uint32_t i = 1; i < paths.count && descriptor < 0; i++)
        descriptor = starts_with(paths.items[i], "/proc/") ? session_attach(paths.items[i]) : -1;
    return descriptor;
}

static int meet_in(struct arena *arena, int file, const struct run_options *options, int descriptor)
{
    struct text listing = {.arena = arena};
    if (file < 0 || flock(file, LOCK_EX) != 0 || !read_descriptor(file, &listing))
        return -1;
    if (listing.bytes.count && !starts_with(text_string(&listing), MEETING_HEADER)) {
        errno = EEXIST;
        return -1;
    }
    int attached = descriptor < 0 ? attach_to_any(arena, &listing) : -1;
    descriptor = descriptor >= 0 ? descriptor
                 : attached >= 0 ? attached
                                 : session_create(&options->session);
    bool listed = descriptor >= 0 && (attached >= 0 || ftruncate(file, 0) == 0) &&
                  dprintf(file, "%s%s\n", attached < 0 ? MEETING_HEADER : "",
                          session_path(arena, descriptor)) > 0;
    return listed ? descriptor : -1;
}

int meet_at(struct arena *arena, const struct run_options *options, int descriptor,
            struct error *error)
{
    int file = open(options->meeting_file, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    descriptor = meet_in(arena, file, options, descriptor);
    if (descriptor < 0)
        fail(error, "%s: cannot use it as a session's file: %s", options->meeting_file,
             strerror(errno));
    system_close(file);
    return descriptor;
}
