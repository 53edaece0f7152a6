/* What the views share. */
#ifndef REPORT_DOT_H
#define REPORT_DOT_H
#include "check/sites.h"
#include "report/graph.h"
#include "report/source_lines.h"

#define MARKED_STYLE                                                                               \
    "style=\"filled,rounded\", fillcolor=\"#ffd9d6\", color=\"#c62828\", penwidth=2"
#define LOCKED_STYLE "style=\"filled,rounded\", fillcolor=\"#e3f0ff\""

struct drawing {
    struct checker *checker;
    struct arena *arena;
    struct text *out;
    const string_vec *functions;
    struct source_cache sources;
    struct map marked; /* value -> its finding, plus one */
};

/* The text as the inside of a quoted dot string; line ends become left-justified breaks. */
const char *dot_escape(struct drawing *drawing, const char *text);
bool is_drawn(const struct drawing *drawing, function_id function);
/* Appends a line to `label` for each source line of these values. True if a finding marks one. */
bool describe_code(struct drawing *drawing, value_id first, value_id last, struct text *label);
const char *lock_list_text(struct drawing *drawing, lockset_id locks);
const char *thread_title(struct drawing *drawing, thread_id thread);

void draw_functions(struct drawing *drawing);
void draw_threads(struct drawing *drawing);
void draw_paths(struct drawing *drawing);
void draw_locks(struct drawing *drawing);
void draw_operations(struct drawing *drawing);
#endif
