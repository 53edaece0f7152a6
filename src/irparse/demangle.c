#include <string.h>

#include "irparse/lowering.h"

/* From the C++ runtime, which LLVM already brings in. */
char *cxa_demangle(const char *name, char *buffer, size_t *size,
                   int *status) __asm__("__cxa_demangle");

/* The length of the name without its last parameter list. */
static size_t without_parameters(const char *name)
{
    const char *close = strrchr(name, ')');
    if (!close || strstr(close, "::"))
        return strlen(name);
    for (int depth = 0; close > name; close--) {
        depth += (*close == ')') - (*close == '(');
        if (!depth)
            break;
    }
    return (size_t)(close - name);
}

/* A function template's name starts with its return type. */
static size_t return_type_length(const char *name, size_t size)
{
    size_t length = 0;
    int depth = 0;
    for (size_t i = 0; i < size && !starts_with(name + i, "operator"); i++) {
        depth += (name[i] == '<' || name[i] == '(') - (name[i] == '>' || name[i] == ')');
        if (!depth && name[i] == ' ')
            length = i + 1;
    }
    return length;
}

string_id demangled(struct program *program, string_id name)
{
    if (!starts_with(string_at(program, name), "_Z"))
        return name;
    char *full = cxa_demangle(string_at(program, name), NULL, NULL, NULL);
    if (!full)
        return name;
    size_t size = without_parameters(full), skipped = return_type_length(full, size);
    name = program_intern(program, full + skipped, size - skipped);
    free(full);
    return name;
}
