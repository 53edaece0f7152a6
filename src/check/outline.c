/* What a report says of the program as a whole. */
#include <string.h>

#include "check/sites.h"
#include "check/usual_lock.h"

void list_source_files(struct checker *checker)
{
    const struct program *program = checker->program;
    struct map seen = {0};
    for (function_id id = 1; id < program->functions.count; id++) {
        const struct place *place = place_at(program, function_at(program, id)->place);
        struct location location = location_of(program, function_at(program, id)->place);
        if (place->line && !place->in_library &&
            map_add(checker->arena, &seen, pair_key(place->directory, place->file)))
            VEC_PUSH(checker->arena, checker->report->source_files,
                     location_path(checker->arena, &location));
    }
}

static void outline_threads(struct checker *checker)
{
    for (thread_id id = 1; id < checker->threads->threads.count; id++) {
        struct site site = {0};
        describe_thread(checker, &site, id);
        VEC_PUSH(
            checker->arena, checker->report->outline.threads,
            (struct thread_outline){site.thread_phrase, thread_at(checker->threads, id)->parent});
    }
}

static bool is_locked_somewhere(const struct checker *checker, const struct extent *extent)
{
    for (uint32_t i = 0; i < extent->classes.count; i++)
        if (extent->classes.items[i].class.guards &&
            access_at(checker, extent->classes.items[i].members.items[0].access)->kind !=
                ACCESS_FREE)
            return true;
    return false;
}

/* A lock that most accesses lack is held by chance, and guards nothing. */
static void outline_guards(struct checker *checker)
{
    struct map seen = {0};
    for (uint32_t id = 1; id < checker->accesses->extents.count; id++) {
        if (!extent_at(checker, id)->written ||
            !is_locked_somewhere(checker, folded_extent(checker, id)))
            continue;
        const struct extent *extent = extent_at(checker, id);
        struct usual_lock usual = find_usual_lock(checker, &id, 1);
        const char *name = memory_name(checker, extent->target, extent->size,
                                       access_at(checker, extent->accesses.items[0])->address);
        if (usual.name && 2 * usual.holding >= usual.total &&
            map_add(checker->arena, &seen, hash_bytes(name, strlen(name))))
            VEC_PUSH(checker->arena, checker->report->outline.guards,
                     (struct guard_outline){usual.name, name, usual.holding, usual.total});
    }
}

void outline_program(struct checker *checker)
{
    outline_threads(checker);
    outline_guards(checker);
}
