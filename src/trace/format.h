/* The layout of a recorded trace, which docs/traces.md describes for other tools.
 *
 * A header, then blocks, each a zstd frame with a checksum that holds whole entries. An entry is a
 * tag and a fixed count of LEB128 numbers. Whatever an entry refers to has been defined by an
 * earlier one; each kind of thing is numbered from 1 in order of definition, and 0 is none. */
#ifndef TRACE_FORMAT_H
#define TRACE_FORMAT_H
#include <stdint.h>

/* A frame that zstd skips, of 16 bytes. The last of them, the version, follows this. */
#define TRACE_MAGIC "\x5e\x2a\x4d\x18\x10\0\0\0racecheck trace"

enum {
    TRACE_VERSION = 1,
    TRACE_MAGIC_SIZE = sizeof TRACE_MAGIC - 1,
    LARGEST_BLOCK = 1 << 18, /* before it is compressed */
    LONGEST_TRACE_STRING = 1 << 13,
    MOST_ENTRY_NUMBERS = 8,
    TRACE_PROCESS_SHIFT = 48, /* a private address has its process above this bit */
};

/* A tag below these is an enum event_kind: thread, flags, address, amount, stack, site, other. */
enum entry_tag {
    TAG_STRING = 64, /* length; then the bytes */
    TAG_SITE,        /* file, directory, function, object, line, column, inlined at, flags */
    TAG_STACK,       /* parent, site */
    TAG_PROCESS,     /* parent, name */
    TAG_THREAD,      /* process, parent, number, created at, name */
    TAG_WAITER,      /* thread, stack, enum wait_kind, name of the lock, stack that it holds */
    TAG_DEADLOCK,    /* the waiters before it wait for ever */
    TAG_KEPT_LOCK,   /* the first of them has ended with a lock */
    TAG_FINISH,      /* exit status, signal, whether it timed out, enum gap */
};

enum site_flag { SITE_IN_LIBRARY = 1, SITE_IS_CALL = 2, SITE_IS_ARRAY = 4, SITE_IS_FREE = 8 };

/* An address is written as its distance from the thread's last, with the sign in the lowest bit. */
static inline uint64_t fold_sign(uint64_t distance)
{
    return distance << 1 ^ -(distance >> 63);
}

static inline uint64_t unfold_sign(uint64_t folded)
{
    return folded >> 1 ^ -(folded & 1);
}
#endif
