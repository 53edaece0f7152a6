/* Chains and actors -> the words of a report. */
#include <string.h>

#include "detect/describe.h"

/* The session may be gone before the report is written. */
static const char *own_copy(struct arena *arena, uint32_t string)
{
    return format_string(arena, "%s", site_string(string));
}

static struct location location_of_site(struct arena *arena, uint32_t id)
{
    const struct code_site *site = code_site_at(id);
    return (struct location){own_copy(arena, site->file), own_copy(arena, site->directory),
                             own_copy(arena, site->function), site->line, site->column};
}

/* The first frame of the user's becomes the site's location, and the rest its stack. */
static void add_frames(struct arena *arena, struct site *site, uint32_t stack)
{
    enum { DEEPEST_STACK = 64 };
    for (uint32_t at = stack; at && site->stack.count < DEEPEST_STACK; at = chain_at(at)->parent)
        for (uint32_t id = chain_at(at)->site; id; id = code_site_at(id)->inlined_at) {
            if (code_site_at(id)->in_library)
                continue;
            if (site->location.file)
                VEC_PUSH(arena, site->stack, location_of_site(arena, id));
            else
                site->location = location_of_site(arena, id);
        }
    if (!site->location.file)
        site->location = location_of_site(arena, chain_at(stack)->site);
}

static struct location user_frame(struct arena *arena, uint32_t stack)
{
    struct site site = {0};
    add_frames(arena, &site, stack);
    return site.location;
}

const char *describe_object(struct arena *arena, uint32_t global, uint32_t stack)
{
    const char *variable = site_string(code_site_at(global)->object), *spelled = "";
    /* A wrapper's parameter says less than what its caller passed. */
    for (uint32_t at = stack, depth = 0; at && depth < 3 && (!*spelled || *spelled == '*');
         at = chain_at(at)->parent, depth++) {
        const char *name = site_string(code_site_at(chain_at(at)->site)->object);
        spelled = *name && (!*spelled || (*name != '*' && !chain_at(stack)->lock &&
                                          code_site_at(chain_at(stack)->site)->is_call))
                      ? name
                      : spelled;
    }
    size_t length = strlen(variable);
    const char *member = strstr(spelled, "->");
    if (!length || (starts_with(spelled, variable) && strchr(".[", spelled[length])))
        return format_string(arena, "%s", spelled);
    bool is_array = code_site_at(global)->is_array;
    return format_string(arena, "%s%s%s%s", variable, is_array ? "[]" : "", member ? "." : "",
                         member ? member + 2 : "");
}

const char *describe_lock(struct arena *arena, const struct sync *lock, uint32_t stack)
{
    const char *name = describe_object(arena, lock ? lock->name : 0, stack);
    return *name ? name + (*name == '*') : "a lock";
}

static bool is_main_thread(const struct actor *actor)
{
    return !actor->name && (!actor->parent || actor->parent->process != actor->process);
}

/* A C++ thread starts in the library, so its name is that of the user's outermost function. */
static const char *thread_name_for(struct arena *arena, const struct actor *actor,
                                   const struct site *site)
{
    const struct code_site *routine = code_site_at(actor->name);
    if (is_main_thread(actor))
        return "main";
    if (actor->name && !routine->in_library)
        return own_copy(arena, routine->function);
    return site->stack.count         ? site->stack.items[site->stack.count - 1].function
           : site->location.function ? site->location.function
                                     : "thread";
}

static const char *thread_phrase(struct arena *arena, const struct actor *actor, const char *name)
{
    struct location created = user_frame(arena, actor->created_at);
    if (is_main_thread(actor))
        return "main thread";
    if (!actor->created_at)
        return format_string(arena, "thread '%s'", name);
    return format_string(arena, "thread %u '%s' (started %s %s)", actor->number, name,
                         created.line ? "at" : "in", location_text(arena, &created));
}

static const char *process_phrase(struct arena *arena, const struct process_record *process)
{
    const struct actor *first = process->actors;
    if (session()->processes->number == 1)
        return NULL;
    while (first && first->next)
        first = first->next;
    struct location forked = user_frame(arena, first ? first->created_at : 0);
    return format_string(arena, "process %u '%s'%s%s%s", process->number,
                         site_string(process->name), forked.line ? " (forked at " : "",
                         forked.line ? location_text(arena, &forked) : "", forked.line ? ")" : "");
}

const char *describe_actor(struct arena *arena, const struct actor *actor)
{
    const char *thread =
                   thread_phrase(arena, actor, thread_name_for(arena, actor, &(struct site){0})),
               *process = process_phrase(arena, actor->process);
    return process ? format_string(arena, "%s of %s", thread, process) : thread;
}

static void add_locks(struct arena *arena, struct site *site, uint32_t chain)
{
    if (!chain)
        return;
    const struct chain_node *held = chain_at(chain);
    add_locks(arena, site, held->parent);
    VEC_PUSH(arena, site->locks,
             format_string(arena, "%s%s", describe_lock(arena, chained_lock(held), held->site),
                           held->lock & 1 ? " (read)" : ""));
    struct location taken = user_frame(arena, held->site);
    bool here =
        same_string(taken.function, site->location.function) && taken.line <= site->location.line;
    for (uint32_t line = site->location.line, shown = 0;
         line && shown <= NEARBY_LINES && (!shown || (here && line >= taken.line)); line--, shown++)
        ids_add(arena, &site->locked_lines, line);
}

struct site describe_site(struct arena *arena, const struct actor *actor, uint32_t stack,
                          uint32_t locks)
{
    struct site site = {.process = process_phrase(arena, actor->process)};
    add_frames(arena, &site, stack);
    add_locks(arena, &site, locks);
    site.thread = thread_name_for(arena, actor, &site);
    site.thread_phrase = thread_phrase(arena, actor, site.thread);
    if (actor->created_at)
        site.created = user_frame(arena, actor->created_at);
    return site;
}
