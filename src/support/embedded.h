/* The files, such as those of models/, that the build copies into the binary. */
#ifndef SUPPORT_EMBEDDED_H
#define SUPPORT_EMBEDDED_H
#include <stddef.h>

struct embedded_file {
    const char *name, *data;
    size_t size;
};

/* Ends with an entry whose name is NULL. */
extern const struct embedded_file embedded_files[];

const struct embedded_file *embedded_file(const char *name);
#endif
