#include "execute/goals.h"

#include "support/intern.h"

static uint64_t line_key(const struct location *location)
{
    const char *name = location->line ? base_name(location->file) : location->function;
    return hash_mix(hash_bytes(name, strlen(name))) + location->line;
}

/* A report and an executable may name a file from different folders. */
bool is_same_line(const struct location *a, const struct location *b)
{
    return a->file && b->file && line_key(a) == line_key(b);
}

void want_sites_of(struct stepping_points *points, const struct finding *finding)
{
    for (uint32_t i = 0; i < finding->sites.count; i++) {
        const struct site *site = &finding->sites.items[i];
        map_add(points->arena, &points->wanted_lines, line_key(&site->location));
        if (site->access.file)
            map_add(points->arena, &points->wanted_lines, line_key(&site->access));
    }
}

bool accept_point(void *context, const struct steering_point *point)
{
    struct stepping_points *points = context;
    const struct program *program = point->program;
    const struct place *place = place_at(program, point->place);
    while (place->in_library && place->inlined_at)
        place = place_at(program, place->inlined_at);
    struct location location = {string_at(program, place->file), "",
                                string_at(program, place->function), place->line, place->column};
    if (place->in_library ? point->has_body : !map_get(&points->wanted_lines, line_key(&location)))
        return false;
    VEC_PUSH(points->arena, points->all,
             (struct stepping_point){*point, place->in_library ? (struct location){0} : location});
    return true;
}

static bool has_role(const struct finding *finding, const char *role)
{
    for (uint32_t i = 0; i < finding->sites.count; i++)
        if (same_string(finding->sites.items[i].role, role))
            return true;
    return false;
}

static enum goal goal_of(const struct finding *finding)
{
    switch (finding->kind) {
    case KIND_DATA_RACE:
        return GOAL_MEET;
    case KIND_ATOMICITY_VIOLATION:
        return GOAL_INTERLEAVE;
    case KIND_ORDER_VIOLATION:
        return has_role(finding, "free") || has_role(finding, "destroys") ? GOAL_END_FIRST
                                                                          : GOAL_USE_FIRST;
    default:
        return GOAL_BLOCK;
    }
}

static enum part part_for(const struct trial *trial, uint32_t index)
{
    const char *role = trial->finding->sites.items[index].role;
    switch (trial->goal) {
    case GOAL_MEET:
        return index ? PART_SECOND : PART_FIRST;
    case GOAL_BLOCK:
        return same_string(role, "holds") ? PART_SECOND : PART_FIRST;
    case GOAL_INTERLEAVE:
        return index == 0 ? PART_SECOND : index == 1 ? PART_FIRST : PART_THIRD;
    case GOAL_USE_FIRST:
        return strings_contain(STRINGS("write", "initialises", "first"), role) ? PART_FIRST
                                                                               : PART_SECOND;
    default:
        return strings_contain(STRINGS("free", "destroys"), role) ? PART_SECOND : PART_FIRST;
    }
}

/* Whether a point does the kind of thing that a site is said to do. */
static bool suits(const struct trial *trial, const struct site *site,
                  const struct steering_point *point)
{
    if (trial->anywhere)
        return true;
    if (same_string(site->role, "free"))
        return point->frees;
    if (same_string(site->role, "read"))
        return point->touches && !point->writes;
    if (same_string(site->role, "write") || same_string(site->role, "interferes"))
        return point->touches && point->writes;
    if (same_string(site->role, "destroys") || same_string(site->role, "initialises"))
        return point->callee && strstr(point->callee, *site->role == 'd' ? "_destroy" : "_init");
    return point->callee && !point->touches && (!point->has_body || trial->goal == GOAL_BLOCK);
}

/* The executable's site for a call on that line, or 0. */
static uint32_t call_at(const struct stepping_points *points, const struct location *location)
{
    for (uint32_t i = 0; i < points->all.count; i++)
        if (points->all.items[i].point.has_body &&
            is_same_line(&points->all.items[i].location, location))
            return points->all.items[i].point.site;
    return 0;
}

/* From the most exact match to the least: a site in a library's code is known by the user's call.
 */
enum match { MATCH_COLUMN, MATCH_LINE, MATCH_IN_LIBRARY, MATCH_COUNT };

static void cast_site(const struct stepping_points *points, struct trial *trial, uint32_t index)
{
    const struct site *site = &trial->finding->sites.items[index];
    const struct location *wanted = site->access.file ? &site->access : &site->location;
    uint32_t before = trial->castings.count;
    for (enum match match = MATCH_COLUMN; match < MATCH_COUNT && trial->castings.count == before;
         match++) {
        bool is_below = site->access.file || match == MATCH_IN_LIBRARY;
        uint32_t caller = is_below ? call_at(points, &site->location) : 0;
        for (uint32_t i = 0; i < points->all.count; i++) {
            const struct stepping_point *at = &points->all.items[i];
            bool matches = match == MATCH_IN_LIBRARY
                               ? caller && !at->location.file
                               : is_same_line(&at->location, wanted) &&
                                     (match == MATCH_LINE || at->location.column == wanted->column);
            if (matches && suits(trial, site, &at->point))
                VEC_PUSH(points->arena, trial->castings,
                         (struct casting){at->point.site, 0, part_for(trial, index), caller});
        }
    }
}

struct trial plan_trial(const struct stepping_points *points, struct finding *finding)
{
    struct trial trial = {finding, goal_of(finding), .anywhere = has_role(finding, "then")};
    for (uint32_t i = 0; finding->kind != KIND_GUARD_VIOLATION && i < finding->sites.count; i++)
        cast_site(points, &trial, i);
    return trial;
}

struct tactic tactic_for(const struct trial *trial, unsigned round)
{
    enum { FIRST = 1 << PART_FIRST, SECOND = 1 << PART_SECOND, THIRD = 1 << PART_THIRD };
    enum { VARIANTS = 3, SHORTEST_HOLD = 60 };
    static const unsigned held[][VARIANTS] = {
        [GOAL_MEET] = {FIRST | SECOND, FIRST, SECOND},
        [GOAL_BLOCK] = {FIRST, FIRST, FIRST},
        [GOAL_INTERLEAVE] = {FIRST | THIRD, FIRST | THIRD, FIRST},
        [GOAL_USE_FIRST] = {FIRST, FIRST, FIRST},
        [GOAL_END_FIRST] = {FIRST, FIRST, FIRST},
    };
    /* The first arrivals are often those of a start-up, which nothing runs beside. */
    static const struct {
        unsigned passes, hold;
    } laps[] = {{0, 1}, {1, 2}, {0, 16}, {9, 2}};
    unsigned lap = round / VARIANTS % COUNT_OF(laps);
    return (struct tactic){held[trial->goal][round % VARIANTS], laps[lap].passes,
                           SHORTEST_HOLD * laps[lap].hold, .outside_locks = round % 2 == 0};
}
