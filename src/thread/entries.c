/* Which of a library's entry points make and unmake its objects. Callers do not run those beside
 * the objects' use. */
#include <ctype.h>
#include <string.h>

#include "thread/passes.h"

static bool has_word(const char *name, const char *word)
{
    for (const char *at = name; (at = strcasestr(at, word)); at++) {
        bool starts = at == name || !isalpha((unsigned char)at[-1]) || isupper((unsigned char)*at);
        if (starts && !islower((unsigned char)at[strlen(word)]))
            return true;
    }
    return false;
}

static bool is_named_like_lifecycle(const char *name)
{
    static const char *const words[] = {"init",   "initialize", "initialise", "create",  "new",
                                        "setup",  "open",       "destroy",    "free",    "fini",
                                        "deinit", "cleanup",    "close",      "shutdown"};
    const char *method = strstr(name, "::");
    if (method)
        return method[2] == '~' || strncmp(name, method + 2, (size_t)(method - name)) == 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (has_word(name, words[i]))
            return true;
    return false;
}

static bool has_effect(const struct values *values, function_id id, bool (*wanted)(enum effect),
                       unsigned depth)
{
    const struct program *program = values->program;
    struct range range = function_at(program, id)->values;
    for (value_id at = range.first; at < range_end(range); at++) {
        function_id callee = direct_callee(program, value_at(program, at));
        if (callee && (wanted(effect_of(values->library, callee)) ||
                       (depth && has_body(values->library, callee) &&
                        has_effect(values, callee, wanted, depth - 1))))
            return true;
    }
    return false;
}

static bool is_lifecycle_effect(enum effect effect)
{
    return effect == EFFECT_LOCK_INIT || effect == EFFECT_SEMAPHORE_INIT ||
           effect == EFFECT_DESTROY || effect == EFFECT_CREATE_THREAD ||
           effect == EFFECT_JOIN_THREAD;
}

static bool is_locking(enum effect effect)
{
    return effect == EFFECT_LOCK || effect == EFFECT_READ_LOCK;
}

bool is_lifecycle_entry(struct threads *threads, instance_id entry)
{
    const struct values *values = threads->values;
    function_id id = instance_function(threads->paths, entry);
    if (values->pointers->named_entries)
        return false;
    return has_effect(values, id, is_lifecycle_effect, 1) ||
           (is_named_like_lifecycle(
                string_at(threads->program, function_at(threads->program, id)->source_name)) &&
            !has_effect(values, id, is_locking, 0));
}
