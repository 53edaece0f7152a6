/* The analysis -> Graphviz's dot language. */
#ifndef REPORT_GRAPH_H
#define REPORT_GRAPH_H
#include "check/checks.h"

enum view { VIEW_FUNCTIONS, VIEW_THREADS, VIEW_PATHS, VIEW_LOCKS, VIEW_OPERATIONS, VIEW_COUNT };

extern const char *const view_names[VIEW_COUNT];

/* `functions`, unless empty, limits the views of code to those. */
bool write_graph(struct checker *checker, enum view view, const string_vec *functions,
                 struct text *out, struct error *error);
#endif
