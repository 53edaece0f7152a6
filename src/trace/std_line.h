/* One line of RAPID's STD format: `THREAD|OPERATION(OPERAND)|LOCATION`. */
#ifndef TRACE_STD_LINE_H
#define TRACE_STD_LINE_H
#include "support/arena.h"

enum std_operation { STD_READ, STD_WRITE, STD_ACQUIRE, STD_RELEASE, STD_FORK, STD_JOIN, STD_OTHER };

struct std_name {
    const char *bytes;
    size_t size;
};

struct std_line {
    struct std_name thread, operand;
    enum std_operation operation;
    uint32_t location;
};

struct std_fault {
    const char *problem; /* NULL if the line is well formed */
    bool is_unfinished;  /* more text could have made it so */
};

struct std_name without_blanks(const char *at, const char *end);
/* The line has no blanks at its ends. */
struct std_fault parse_std_line(const char *at, const char *end, struct std_line *line);
#endif
