#include "trace/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#include "trace/format.h"

/* A file that is cut short loses its last block, so blocks start small and grow with the file. */
enum { FIRST_BLOCK = 256, LONGEST_NUMBER = 10, COMPRESSION_LEVEL = 1 };
enum { LONGEST_ENTRY = 1 + MOST_ENTRY_NUMBERS * LONGEST_NUMBER + LONGEST_TRACE_STRING };

struct trace_writer {
    const char *name, *path, *temporary; /* no temporary for a pipe or a device */
    int descriptor;
    int failure; /* the first errno */
    ZSTD_CCtx *context;
    size_t size, block_limit;
    uint8_t block[LARGEST_BLOCK];
    char packed[ZSTD_COMPRESSBOUND(LARGEST_BLOCK)];
};

static void put_bytes(struct trace_writer *writer, const char *bytes, size_t size)
{
    for (size_t done = 0; done < size && !writer->failure;) {
        ssize_t more = write(writer->descriptor, bytes + done, size - done);
        if (more >= 0)
            done += (size_t)more;
        else if (errno != EINTR)
            writer->failure = errno;
    }
}

static void open_target(struct arena *arena, struct trace_writer *writer)
{
    struct stat status;
    char resolved[PATH_MAX];
    bool exists = stat(writer->name, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        writer->descriptor = open(writer->name, O_WRONLY | O_CLOEXEC);
        return;
    }
    writer->path =
        realpath(writer->name, resolved) ? format_string(arena, "%s", resolved) : writer->name;
    writer->temporary = format_string(arena, "%s.%ld.tmp", writer->path, (long)getpid());
    writer->descriptor = open(writer->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                              exists ? status.st_mode & 0777 : 0666);
}

static bool cannot_write(const struct trace_writer *writer, int cause, struct error *error)
{
    return fail(error, "%s: cannot write it: %s", writer->name, strerror(cause));
}

struct trace_writer *writer_open(struct arena *arena, const char *path, struct error *error)
{
    struct trace_writer *writer = ARENA_NEW(arena, struct trace_writer);
    writer->name = path;
    writer->block_limit = FIRST_BLOCK;
    open_target(arena, writer);
    if (writer->descriptor < 0) {
        cannot_write(writer, errno, error);
        return NULL;
    }
    if ((writer->context = ZSTD_createCCtx())) {
        ZSTD_CCtx_setParameter(writer->context, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
        ZSTD_CCtx_setParameter(writer->context, ZSTD_c_checksumFlag, 1);
    } else {
        writer->failure = ENOMEM;
    }
    put_bytes(writer, TRACE_MAGIC, TRACE_MAGIC_SIZE);
    put_bytes(writer, &(char){TRACE_VERSION}, 1);
    return writer;
}

static void end_block(struct trace_writer *writer)
{
    if (writer->size && !writer->failure) {
        size_t size = ZSTD_compress2(writer->context, writer->packed, sizeof writer->packed,
                                     writer->block, writer->size);
        writer->failure = ZSTD_isError(size) ? ENOMEM : 0;
        put_bytes(writer, writer->packed, size);
    }
    writer->size = 0;
    writer->block_limit =
        MIN(writer->block_limit + writer->block_limit / 4, LARGEST_BLOCK - LONGEST_ENTRY);
}

void write_entry(struct trace_writer *writer, unsigned tag, const uint64_t *numbers, size_t count)
{
    if (writer->size >= writer->block_limit)
        end_block(writer);
    uint8_t *at = writer->block + writer->size;
    *at++ = (uint8_t)tag;
    for (size_t i = 0; i < count; i++) {
        uint64_t number = numbers[i];
        for (; number >= 0x80; number >>= 7)
            *at++ = (uint8_t)(number | 0x80);
        *at++ = (uint8_t)number;
    }
    writer->size = (size_t)(at - writer->block);
}

void write_string_entry(struct trace_writer *writer, const char *string)
{
    uint64_t size = strnlen(string, LONGEST_TRACE_STRING);
    write_entry(writer, TAG_STRING, &size, 1);
    memcpy(writer->block + writer->size, string, size);
    writer->size += size;
}

static void release(struct trace_writer *writer)
{
    ZSTD_freeCCtx(writer->context);
    if (close(writer->descriptor) != 0 && !writer->failure)
        writer->failure = errno;
    if (writer->temporary && !writer->failure && rename(writer->temporary, writer->path) != 0)
        writer->failure = errno;
    if (writer->temporary && writer->failure)
        unlink(writer->temporary);
}

bool writer_close(struct trace_writer *writer, struct error *error)
{
    end_block(writer);
    release(writer);
    return !writer->failure || cannot_write(writer, writer->failure, error);
}

void writer_discard(struct trace_writer *writer)
{
    writer->failure = ECANCELED;
    release(writer);
}
