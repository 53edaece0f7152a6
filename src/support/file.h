/* Whole-file input and output. */
#ifndef SUPPORT_FILE_H
#define SUPPORT_FILE_H
#include "support/error.h"

/* Appends all that is left to read. On failure errno says why. */
bool read_descriptor(int descriptor, struct text *contents);
bool read_file(const char *path, struct text *contents, struct error *error);
/* For a path that could name anything: a pipe or a device would never end. */
bool read_regular_file(const char *path, struct text *contents);
/* Writes beside `path` and renames, so that a failure leaves the old file whole. Devices and
 * pipes are written in place; NULL and "-" mean standard output. */
bool write_file(const char *path, const struct text *contents, struct error *error);
#endif
