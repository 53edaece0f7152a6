/* Entries -> the blocks of a trace file. It is written beside its path, and renamed when whole. */
#ifndef TRACE_WRITER_H
#define TRACE_WRITER_H
#include "support/error.h"

struct trace_writer;

/* NULL if the file cannot be made. */
struct trace_writer *writer_open(struct arena *arena, const char *path, struct error *error);
/* A failure to write is kept for `writer_close`. */
void write_entry(struct trace_writer *writer, unsigned tag, const uint64_t *numbers, size_t count);
void write_string_entry(struct trace_writer *writer, const char *string);
bool writer_close(struct trace_writer *writer, struct error *error);
/* Instead of closing: leaves whatever was at the path. */
void writer_discard(struct trace_writer *writer);
#endif
