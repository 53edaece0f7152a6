#include "trace/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool cannot_read(const struct trace_input *input, struct error *error)
{
    return fail(error, "%s: cannot read it: %s; check the path", input->name, strerror(errno));
}

bool open_input(struct arena *arena, const char *path, struct trace_input *input,
                struct error *error)
{
    bool is_standard = same_string(path, "-");
    char *buffer = arena_alloc(arena, INPUT_WINDOW);
    *input =
        (struct trace_input){is_standard ? "standard input" : path,
                             is_standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
                             buffer, buffer, .end = buffer};
    return input->descriptor >= 0 || cannot_read(input, error);
}

bool refill_input(struct trace_input *input, struct error *error)
{
    size_t size = input_left(input);
    input->at = memmove(input->buffer, input->at, size);
    while (size < INPUT_WINDOW && !input->ended) {
        ssize_t more = read(input->descriptor, input->buffer + size, INPUT_WINDOW - size);
        if (more < 0 && errno == EINTR)
            continue;
        if (more < 0)
            return cannot_read(input, error);
        input->ended = !more;
        input->bytes_read += (size_t)more;
        size += (size_t)more;
    }
    input->end = input->at + size;
    return true;
}

void close_input(const struct trace_input *input)
{
    close(input->descriptor);
}
