/* A window that moves through a file or a pipe, so that a trace of any length takes one buffer. */
#ifndef TRACE_INPUT_H
#define TRACE_INPUT_H
#include "support/error.h"

enum { INPUT_WINDOW = 1 << 20 };

struct trace_input {
    const char *name;
    int descriptor;
    char *buffer;
    const char *at, *end; /* what has been read and not yet used */
    uint64_t bytes_read;
    bool ended;
};

/* "-" is standard input. */
bool open_input(struct arena *arena, const char *path, struct trace_input *input,
                struct error *error);
/* Moves what is unused to the front, and reads until the window is full or the file has ended. */
bool refill_input(struct trace_input *input, struct error *error);
void close_input(const struct trace_input *input);

static inline size_t input_left(const struct trace_input *input)
{
    return (size_t)(input->end - input->at);
}
#endif
