/* System calls that go straight to the kernel, because the runtime replaces libc's own. */
#ifndef DETECT_SYSTEM_H
#define DETECT_SYSTEM_H
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Readable and writable, and backed only as it is touched. 0 on failure. */
static inline uint64_t system_map(uint64_t address, uint64_t size, int flags, int descriptor)
{
    long mapped = syscall(SYS_mmap, address, size, PROT_READ | PROT_WRITE, flags | MAP_NORESERVE,
                          descriptor, 0L);
    return mapped == -1 ? 0 : (uint64_t)mapped;
}

static inline void system_unmap(uint64_t address, uint64_t size)
{
    syscall(SYS_munmap, address, size);
}

static inline void system_close(int descriptor)
{
    syscall(SYS_close, descriptor);
}

static inline void system_print(const char *text, size_t size)
{
    for (long done; size && (done = syscall(SYS_write, STDERR_FILENO, text, size)) > 0;
         text += done)
        size -= (size_t)done;
}

static inline _Noreturn void system_exit(int status)
{
    for (;;)
        syscall(SYS_exit_group, status);
}

static inline _Noreturn void system_abort(const char *why)
{
    static const char prefix[] = "racecheck: error: ";
    system_print(prefix, sizeof prefix - 1);
    system_print(why, strlen(why));
    system_print("\n", 1);
    system_exit(2);
}

/* The start of a small file, as a string. */
static inline bool system_read_file(const char *path, char *buffer, size_t size)
{
    long descriptor = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    long length = descriptor < 0 ? -1 : syscall(SYS_read, descriptor, buffer, size - 1);
    if (descriptor >= 0)
        system_close((int)descriptor);
    buffer[length > 0 ? length : 0] = '\0';
    return length > 0;
}

enum { MILLISECOND = 1000, SECOND = 1000 * MILLISECOND };

static inline uint64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec / 1000;
}

/* Not a point at which a thread can be cancelled. */
static inline void system_sleep(uint64_t microseconds)
{
    struct timespec time = {(time_t)(microseconds / SECOND), (long)(microseconds % SECOND * 1000)};
    syscall(SYS_nanosleep, &time, NULL);
}
#endif
