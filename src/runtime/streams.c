/* Streams on pipes and sockets. Their own reads and writes cannot be seen, only the calls that are
 * sure to cause them. */
#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>

#include "runtime/runtime.h"

static void before_flush(FILE *stream)
{
    if (stream && __fpending(stream))
        before_unseen_write(stream->_fileno);
}

INTERCEPTOR int fflush(FILE *stream)
{
    before_flush(stream);
    return REAL(fflush)(stream);
}

INTERCEPTOR int fclose(FILE *stream)
{
    before_flush(stream);
    before_closing(stream->_fileno);
    return REAL(fclose)(stream);
}

struct buffered {
    const char *next, *end;
};

static struct buffered buffered_in(const FILE *stream)
{
    return (struct buffered){stream->_IO_read_ptr, stream->_IO_read_end};
}

/* Unless a call was served from what the buffer already held, it has read. */
static void after_reading(FILE *stream, struct buffered before)
{
    struct buffered after = buffered_in(stream);
    if (after.next <= before.next || after.end != before.end)
        follow_channel(stream->_fileno, feof_unlocked(stream) ? NEWS_END : NEWS_READ);
}

/* Each is declared under a name of its own, since <stdio.h> inlines or renames many of them. */
#define STREAM_READER(type, name, parameters, arguments)                                           \
    INTERCEPTOR type intercept_##name parameters __asm__(#name);                                   \
    type intercept_##name parameters                                                               \
    {                                                                                              \
        struct buffered before = buffered_in(stream);                                              \
        type result = REAL_AS(intercept_##name, #name) arguments;                                  \
        after_reading(stream, before);                                                             \
        return result;                                                                             \
    }

#define SCANNER(name, listed, parameters, source)                                                  \
    INTERCEPTOR int intercept_##name parameters __asm__(#name);                                    \
    int intercept_##name parameters                                                                \
    {                                                                                              \
        va_list places;                                                                            \
        va_start(places, format);                                                                  \
        int count = intercept_##listed(source, format, places);                                    \
        va_end(places);                                                                            \
        return count;                                                                              \
    }

#define SCANNERS(prefix)                                                                           \
    STREAM_READER(int, prefix##vfscanf, (FILE * stream, const char *format, va_list places),       \
                  (stream, format, places))                                                        \
    SCANNER(prefix##fscanf, prefix##vfscanf, (FILE * stream, const char *format, ...), stream)     \
    SCANNER(prefix##scanf, prefix##vfscanf, (const char *format, ...), stdin)

// clang-format off
// NOLINTBEGIN(bugprone-reserved-identifier)
STREAM_READER(int, fgetc, (FILE *stream), (stream))
STREAM_READER(int, getc, (FILE *stream), (stream))
STREAM_READER(char *, fgets, (char *line, int size, FILE *stream), (line, size, stream))
STREAM_READER(size_t, fread, (void *data, size_t size, size_t count, FILE *stream),
              (data, size, count, stream))
STREAM_READER(ssize_t, getline, (char **line, size_t *size, FILE *stream), (line, size, stream))
STREAM_READER(ssize_t, getdelim, (char **line, size_t *size, int last, FILE *stream),
              (line, size, last, stream))
/* What optimising and _FORTIFY_SOURCE make of them. */
STREAM_READER(ssize_t, __getdelim, (char **line, size_t *size, int last, FILE *stream),
              (line, size, last, stream))
STREAM_READER(char *, __fgets_chk, (char *line, size_t room, int size, FILE *stream),
              (line, room, size, stream))
STREAM_READER(size_t, __fread_chk,
              (void *data, size_t room, size_t size, size_t count, FILE *stream),
              (data, room, size, count, stream))
SCANNERS()
SCANNERS(__isoc99_)
SCANNERS(__isoc23_)
// NOLINTEND(bugprone-reserved-identifier)
// clang-format on

INTERCEPTOR int intercept_getchar(void) __asm__("getchar");
int intercept_getchar(void)
{
    return intercept_getc(stdin);
}
