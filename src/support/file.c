#include "support/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGEST_INPUT = 1 << 30 };

bool read_descriptor(int descriptor, struct text *contents)
{
    char buffer[1 << 16];
    for (;;) {
        ssize_t size = read(descriptor, buffer, sizeof buffer);
        if (size == 0)
            return true;
        if (size < 0 && errno != EINTR)
            return false;
        if (contents->bytes.count >= LARGEST_INPUT) {
            errno = EFBIG;
            return false;
        }
        if (size > 0)
            text_append(contents, buffer, (size_t)size);
    }
}

bool read_file(const char *path, struct text *contents, struct error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool done = descriptor >= 0 && read_descriptor(descriptor, contents);
    if (!done)
        fail(error, "%s: cannot read it: %s; check the path", path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return done;
}

bool read_regular_file(const char *path, struct text *contents)
{
    struct stat status;
    struct error ignored;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           read_file(path, contents, &ignored);
}

static bool write_all(int descriptor, const struct text *contents)
{
    for (size_t done = 0; done < contents->bytes.count;) {
        ssize_t size =
            write(descriptor, contents->bytes.items + done, contents->bytes.count - done);
        if (size < 0 && errno != EINTR)
            return false;
        done += size > 0 ? (size_t)size : 0;
    }
    return true;
}

static bool write_and_close(int descriptor, const struct text *contents)
{
    if (descriptor < 0)
        return false;
    bool written = write_all(descriptor, contents);
    return close(descriptor) == 0 && written;
}

static bool replace_file(const char *path, mode_t mode, const struct text *contents)
{
    /* Renaming over a symbolic link would replace the link, not the file that it names. */
    char resolved[PATH_MAX];
    if (realpath(path, resolved))
        path = resolved;
    const char *temporary = format_string(contents->arena, "%s.%ld.tmp", path, (long)getpid());
    int descriptor = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (write_and_close(descriptor, contents) && rename(temporary, path) == 0)
        return true;
    int cause = errno;
    if (descriptor >= 0)
        unlink(temporary);
    errno = cause;
    return false;
}

bool write_file(const char *path, const struct text *contents, struct error *error)
{
    struct stat status;
    bool done;
    if (!path || same_string(path, "-")) {
        path = "standard output";
        done = write_all(STDOUT_FILENO, contents);
    } else if (stat(path, &status) != 0) {
        done = replace_file(path, 0666, contents);
    } else if (S_ISREG(status.st_mode)) {
        done = replace_file(path, status.st_mode & 0777, contents);
    } else {
        done = write_and_close(open(path, O_WRONLY | O_CLOEXEC), contents);
    }
    return done || fail(error, "%s: cannot write it: %s", path, strerror(errno));
}
