#include "trace/std_line.h"

#include <string.h>

#define NAME(text) {text, sizeof text - 1}

/* Those from STD_OTHER on order nothing, and need no operand. */
static const struct std_name operation_names[] = {
    NAME("r"),     NAME("w"),   NAME("acq"),    NAME("rel"),   NAME("fork"), NAME("join"),
    NAME("begin"), NAME("end"), NAME("branch"), NAME("dummy"), NAME("req")};

static bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t' || byte == '\r';
}

/* Up to a bar, or a byte that no name has. */
static const char *field_end(const char *at, const char *end)
{
    while (at < end && *at != '|' && (unsigned char)*at >= ' ')
        at++;
    return at;
}

struct std_name without_blanks(const char *at, const char *end)
{
    while (at < end && is_blank(end[-1]))
        end--;
    while (at < end && is_blank(*at))
        at++;
    return (struct std_name){at, (size_t)(end - at)};
}

static bool is_named(struct std_name name, const char *at, size_t size)
{
    if (name.size != size)
        return false;
    while (size && name.bytes[size - 1] == at[size - 1])
        size--;
    return !size;
}

static const char *parse_operation(struct std_name field, struct std_line *line)
{
    const char *at = field.bytes, *end = at + field.size, *open = at;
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
    bool is_closed = open < end && end[-1] == ')';
    line->operand = is_closed ? without_blanks(open + 1, end - 1) : (struct std_name){0};
    return line->operand.size ? NULL : "the operation needs a name in brackets";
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
    if (at < end && *at == '\r')
        return (struct std_fault){.problem = "it ends in a lone carriage return, not a line feed"};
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
    line->thread = without_blanks(at, first);
    const char *second = field_end(first + 1, end);
    if (second == end || *second != '|')
        return (struct std_fault){shape, second == end};
    const char *problem = parse_operation(without_blanks(first + 1, second), line);
    return problem ? (struct std_fault){.problem = problem}
                   : parse_location(without_blanks(second + 1, end).bytes, end, &line->location);
}
