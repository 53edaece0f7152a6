/* libFuzzer's entry to each of the readers of users' files. RACECHECK_READER names one. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "execute/witness.h"
#include "model/model.h"
#include "report/baseline.h"
#include "report/report.h"
#include "report/suppressions.h"
#include "trace/replay.h"

struct sample {
    const char *path;
    struct text contents;
    struct report report;
    struct error error;
};

static bool read_config(struct sample *sample)
{
    const struct config_words words = {level_names + LEVEL_POSSIBLE, kind_names,
                                       LEVEL_COUNT - LEVEL_POSSIBLE, KIND_COUNT};
    return config_read(sample->report.arena, sample->path, &words, &sample->error);
}

static bool read_suppressions(struct sample *sample)
{
    return parse_sanitizer_suppressions(sample->path, &sample->contents, &(suppression_vec){0},
                                        &sample->error);
}

static bool read_baseline(struct sample *sample)
{
    return parse_baseline(sample->path, &sample->contents, &(string_vec){0}, &sample->error);
}

static bool read_report(struct sample *sample)
{
    struct report merged = {.arena = sample->report.arena};
    for (int copy = 0; copy < 2; copy++) {
        struct report part = {.arena = merged.arena};
        if (!read_json_report(sample->path, &sample->contents, &part, &sample->error))
            return false;
        merge_report(&merged, &part);
    }
    write_json_report(&merged, (struct report_style){.whole = true},
                      &(struct text){.arena = merged.arena});
    return true;
}

static bool read_a_witness(struct sample *sample)
{
    return read_witness(sample->report.arena, sample->path, &(struct witness){0}, &sample->error);
}

static bool read_trace(struct sample *sample)
{
    enum detector detector = (enum detector)(sample->contents.bytes.count % DETECTOR_COUNT);
    return replay_trace(sample->path, detector, &sample->report, &sample->error);
}

static const struct {
    const char *name;
    bool (*read)(struct sample *sample);
} readers[] = {{"config", read_config},     {"suppressions", read_suppressions},
               {"baseline", read_baseline}, {"report", read_report},
               {"witness", read_a_witness}, {"trace", read_trace}};

int LLVMFuzzerTestOneInput(const char *data, size_t size);

int LLVMFuzzerTestOneInput(const char *data, size_t size)
{
    size_t chosen = 0;
    while (chosen < COUNT_OF(readers) &&
           !same_string(readers[chosen].name, getenv("RACECHECK_READER")))
        chosen++;
    int file = memfd_create("sample", 0);
    if (chosen == COUNT_OF(readers) || write(file, data, size) != (ssize_t)size)
        abort();
    struct arena *arena = arena_new();
    struct sample sample = {format_string(arena, "/proc/self/fd/%d", file),
                            {.arena = arena},
                            .report = {.arena = arena}};
    text_append(&sample.contents, data, size);
    /* Every refusal must name the file. */
    if (!readers[chosen].read(&sample) && !strstr(sample.error.message, sample.path))
        abort();
    arena_free(arena);
    close(file);
    return 0;
}
