#include <string.h>

#include "report/dot.h"

enum { LONGEST_LINE = 56, MOST_LINES = 8 };

const char *const view_names[VIEW_COUNT] = {"functions", "threads", "paths", "locks", "operations"};

const char *dot_escape(struct drawing *drawing, const char *text)
{
    struct text escaped = {.arena = drawing->arena};
    for (text = valid_utf8(drawing->arena, text); *text; text++) {
        if (*text == '\n')
            text_printf(&escaped, "\\l");
        else if (*text == '"' || *text == '\\')
            text_printf(&escaped, "\\%c", *text);
        else if (*text == '&')
            text_printf(&escaped, "&amp;");
        else
            text_append(&escaped, (unsigned char)*text < ' ' ? " " : text, 1);
    }
    return text_string(&escaped);
}

bool is_drawn(const struct drawing *drawing, function_id function)
{
    const struct program *program = drawing->checker->program;
    for (uint32_t i = 0; i < drawing->functions->count; i++)
        if (function_has_name(program, function, drawing->functions->items[i]))
            return true;
    return !drawing->functions->count &&
           !place_at(program, function_at(program, function)->place)->in_library;
}

static void describe_line(struct drawing *drawing, const struct value *value,
                          const struct location *location, struct text *label)
{
    const struct program *program = drawing->checker->program;
    const char *line = source_line(&drawing->sources, location);
    if (location->line)
        text_printf(label, "%u  ", location->line);
    if (line) {
        line += strspn(line, " \t");
        const char *comment = strstr(line, " //");
        int length = comment ? (int)(comment - line) : (int)strlen(line);
        text_printf(label, "%.*s%s", MIN(length, LONGEST_LINE), line,
                    length > LONGEST_LINE ? "..." : "");
    } else if (direct_callee(program, value)) {
        text_printf(label, "%s()", function_name(program, direct_callee(program, value)));
    } else {
        text_printf(label, value->op == OP_LOAD     ? "read"
                           : writes_memory(value)   ? "write"
                           : value->op == OP_RETURN ? "return"
                                                    : "branch");
    }
    text_printf(label, "\n");
}

bool describe_code(struct drawing *drawing, value_id first, value_id last, struct text *label)
{
    const struct program *program = drawing->checker->program;
    uint32_t last_line = 0, lines = 0, last_finding = 0;
    for (value_id id = first; id && id <= last; id++) {
        const struct value *value = value_at(program, id);
        struct location location = location_of(program, user_place(program, value->place));
        uint32_t finding = map_get(&drawing->marked, id);
        if (value->op < OP_LOAD || value->op == OP_JUMP || value->op == OP_STOP)
            continue;
        if (!location.line || location.line != last_line) {
            if (finding || lines++ < MOST_LINES)
                describe_line(drawing, value, &location, label);
            else if (lines == MOST_LINES + 1)
                text_printf(label, "...\n");
            last_line = lines <= MOST_LINES || finding ? location.line : 0;
        }
        if (finding && finding != last_finding)
            text_printf(label, "    ^ %s\n",
                        drawing->checker->report->findings.items[finding - 1].message);
        last_finding = finding ? finding : last_finding;
    }
    return last_finding;
}

const char *lock_list_text(struct drawing *drawing, lockset_id set)
{
    struct lock_list locks = locks_in(drawing->checker->locksets, set);
    struct text text = {.arena = drawing->arena};
    for (uint32_t i = 0; i < locks.count; i++)
        text_printf(&text, "%s%s%s", i ? ", " : "", lock_name(drawing->checker, &locks.items[i]),
                    locks.items[i].flags & LOCK_MAYBE ? " (maybe)" : "");
    return text_string(&text);
}

const char *thread_title(struct drawing *drawing, thread_id id)
{
    const struct thread *thread = thread_at(drawing->checker->threads, id);
    struct location created =
        location_of(drawing->checker->program,
                    user_place(drawing->checker->program,
                               value_at(drawing->checker->program, thread->creation)->place));
    return dot_escape(
        drawing, format_string(drawing->arena, "thread %s%s%s%s", thread_name(drawing->checker, id),
                               thread->many ? " (many)" : "", thread->creation ? ", from " : "",
                               thread->creation ? location_text(drawing->arena, &created) : ""));
}

static bool check_function_names(const struct drawing *drawing, struct error *error)
{
    const struct program *program = drawing->checker->program;
    for (uint32_t i = 0; i < drawing->functions->count; i++) {
        function_id id = 1;
        while (id < program->functions.count &&
               !function_has_name(program, id, drawing->functions->items[i]))
            id++;
        if (id == program->functions.count)
            return fail(error, "--function %s: the program has no function of that name",
                        drawing->functions->items[i]);
    }
    return true;
}

bool write_graph(struct checker *checker, enum view view, const string_vec *functions,
                 struct text *out, struct error *error)
{
    static void (*const views[VIEW_COUNT])(struct drawing *) = {
        draw_functions, draw_threads, draw_paths, draw_locks, draw_operations};
    struct drawing drawing = {checker, checker->arena, out, functions,
                              .sources = {.arena = checker->arena}};
    if (!check_function_names(&drawing, error))
        return false;
    for (uint32_t i = checker->report->findings.count; i-- > 0;) {
        const struct finding *finding = &checker->report->findings.items[i];
        for (uint32_t j = 0; j < finding->sites.count; j++)
            map_put(drawing.arena, &drawing.marked, finding->sites.items[j].value, i + 1);
    }
    text_printf(
        out,
        "digraph %s {\n"
        "  graph [fontname=\"Helvetica\", fontsize=12, labeljust=l, ranksep=0.3];\n"
        "  node [shape=box, style=rounded, fontname=\"Courier\", fontsize=10, height=0.3];\n"
        "  edge [fontname=\"Helvetica\", fontsize=9];\n",
        view_names[view]);
    views[view](&drawing);
    text_printf(out, "}\n");
    return true;
}
