#include "trace/std_line.h"

#include <string.h>

#define NAME(text) {text, sizeof text - 1}

/* Those from STD_OTHER on order nothing, and need no operand. */
static const struct std_name operation_names[] = {
    NAME("r"),     NAME("w"),   NAME("acq"),    NAME("rel"),   NAME("fork"), NAME("join"),
    NAME("begin"), NAME("end"), NAME("branch"), NAME("dummy"), NAME("req")};

/* Up to a bar, or a byte that no name has. */
static const char *field_end(const char *at, const char *end)
{
    while (at < end && *at != '|' && (unsigned char)*at >= ' ')
        at++;
    return at;
}

static bool is_named(struct std_name name, const char *at, size_t size)
{
    if (name.size != size)
        return false;
    while (size && name.bytes[size - 1] == at[size - 1])
        size--;
    return !size;
}

static const char *parse_operation(const char *at, const char *end, struct std_line *line)
{
    const char *open = at;
    while (open < end && *open != '(')
        open++;
    size_t index = 0;
    while (index < COUNT_OF(operation_names) &&
           !is_named(operation_names[index], at, (size_t)(open - at)))
        index++;
    if (index == COUNT_OF(operation_names))
        return "the operation is not one of r, w, acq, rel, fork and join";
    line->operation = MIN(index, STD_OTHER);
    if (line->operation == STD_OTHER)
        return NULL;
    if (end - open < 3 || end[-1] != ')')
        return "the operation needs a name in brackets";
    line->operand = (struct std_name){open + 1, (size_t)(end - open - 2)};
    return NULL;
}

/* Loggers write -1 for a place that they do not know. */
static struct std_fault parse_location(const char *at, const char *end, uint32_t *location)
{
    bool is_unknown = at < end && *at == '-';
    const char *digits = at += is_unknown;
    uint64_t number = 0;
    for (; at < end && *at >= '0' && *at <= '9' && number <= UINT32_MAX; at++)
        number = number * 10 + (uint64_t)(*at - '0');
    *location = is_unknown ? 0 : (uint32_t)number;
    if (at == digits || at < end || number > UINT32_MAX)
        return (struct std_fault){"the location is not a number of 32 bits", digits == end};
    return (struct std_fault){0};
}

struct std_fault parse_std_line(const char *at, const char *end, struct std_line *line)
{
    static const char shape[] = "it is not three fields with '|' between them";
    const char *first = field_end(at, end);
    if (first == end || *first != '|')
        return (struct std_fault){shape, first == end};
    if (first == at)
        return (struct std_fault){.problem = "the thread has no name"};
    line->thread = (struct std_name){at, (size_t)(first - at)};
    const char *second = field_end(first + 1, end);
    if (second == end || *second != '|')
        return (struct std_fault){shape, second == end};
    const char *problem = parse_operation(first + 1, second, line);
    return problem ? (struct std_fault){.problem = problem}
                   : parse_location(second + 1, end, &line->location);
}
