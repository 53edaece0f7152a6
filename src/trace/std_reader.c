/* RAPID's text traces. Each variable and each lock becomes a global of one granule. */
#include <inttypes.h>

#include "detect/observations.h"
#include "detect/regions.h"
#include "support/map.h"
#include "trace/player.h"
#include "trace/readers.h"
#include "trace/std_names.h"

/* Some loggers give every event a location of its own. The session has room for only so many
 * locations and pairs of them, and that room must go to telling of every variable that races. */
enum { MOST_LOCATIONS = 1 << 18, PAIRS_PER_VARIABLE = 16, MANY_PAIRS = 1 << 14 };

struct std_reader {
    struct reading *reading;
    uint64_t line_number;
    struct process_record *process;
    struct name_table variables, locks; /* to granules */
    struct name_table threads;          /* to the ids of actors */
    VEC(uint8_t) pairs_left;            /* by granule */
    uint32_t live_threads, pair_count;
    struct map site_of; /* by location */
    uint32_t file, function, unknown_site;
};

static uint32_t site_for(struct std_reader *reader, uint32_t location)
{
    uint32_t site = map_get(&reader->site_of, location);
    if (site || reader->site_of.count == MOST_LOCATIONS)
        return site ? site : reader->unknown_site;
    site = add_code_site(
        (struct code_site){reader->file, .function = reader->function, .line = location});
    map_put(reader->reading->arena, &reader->site_of, location, site);
    return site;
}

static uint32_t spelling(const struct std_reader *reader, struct std_name name)
{
    return add_site_string(copy_string(reader->reading->arena, name.bytes, name.size));
}

static uint64_t address_of(uint32_t granule)
{
    return CHUNK + (uint64_t)granule * GRANULE;
}

static uint32_t granule_for(struct std_reader *reader, struct name_table *table,
                            struct std_name name)
{
    uint32_t *granule = name_slot(reader->reading->arena, table, name);
    if (!*granule) {
        *granule = VEC_PUSH(reader->reading->arena, reader->pairs_left, PAIRS_PER_VARIABLE);
        add_global_region(address_of(*granule), GRANULE,
                          add_code_site((struct code_site){.object = spelling(reader, name)}));
    }
    return *granule;
}

static struct actor *known_actor(struct std_reader *reader, struct std_name name)
{
    return block_with_id(*name_slot(reader->reading->arena, &reader->threads, name));
}

/* A thread that is never forked is there from the start. One that acts after it was joined goes on
 * as a new actor, because another may have taken its slot. */
static struct actor *actor_for(struct std_reader *reader, struct std_name name,
                               struct actor *parent, uint32_t created_at)
{
    uint32_t *id = name_slot(reader->reading->arena, &reader->threads, name);
    struct actor *known = block_with_id(*id);
    if (known && !known->ended)
        return known;
    struct actor *actor = start_actor(reader->process, parent, created_at);
    actor->name = add_code_site((struct code_site){.function = spelling(reader, name)});
    if (known)
        join_actor(actor, known);
    reader->live_threads++;
    *id = block_id_of(actor);
    return actor;
}

static void play_access(struct std_reader *reader, struct actor *actor, const struct std_line *line)
{
    uint32_t granule = granule_for(reader, &reader->variables, line->operand);
    uint8_t *pairs_left = &reader->pairs_left.items[granule];
    struct observation *before = session()->observations;
    play(actor, &(struct event){EVENT_ACCESS, line->operation == STD_WRITE ? RECORD_WRITE : 0,
                                address_of(granule), GRANULE,
                                .site = *pairs_left ? site_for(reader, line->location)
                                                    : reader->unknown_site});
    if (session()->observations == before)
        return;
    if (*pairs_left)
        *pairs_left = ++reader->pair_count < MANY_PAIRS ? *pairs_left - 1 : 0;
    else
        session()->observations = before;
}

static uint32_t stack_for(struct std_reader *reader, struct actor *actor, uint32_t location)
{
    return intern_node(actor->cache, 0, site_for(reader, location), 0);
}

/* An access is kept with the places where its locks were taken, which multiplies the origins. Only
 * `predict` tells of those places; the others need just the owner's, for a bad unlock. */
static void play_locking(struct std_reader *reader, struct actor *actor,
                         const struct std_line *line)
{
    uint64_t address = address_of(granule_for(reader, &reader->locks, line->operand));
    uint32_t stack = stack_for(reader, actor, line->location);
    if (line->operation == STD_RELEASE) {
        play(actor, &(struct event){EVENT_UNLOCK, .address = address, .stack = stack});
        return;
    }
    play(actor,
         &(struct event){EVENT_LOCK, .address = address,
                         .stack = session()->options.detector == DETECTOR_PREDICT ? stack : 0});
    find_held(actor, address)->sync->owner_stack = stack;
}

static void play_fork(struct std_reader *reader, struct actor *actor, const struct std_line *line)
{
    struct actor *known = known_actor(reader, line->operand),
                 *child = actor_for(reader, line->operand, actor,
                                    stack_for(reader, actor, line->location));
    play(actor, &(struct event){EVENT_START, .other = child});
    if (child == known) {
        join_actor(child, actor);
        advance(actor);
    }
}

static void play_join(struct std_reader *reader, struct actor *actor, const struct std_line *line)
{
    struct actor *other = known_actor(reader, line->operand);
    play(actor, &(struct event){EVENT_JOIN, .other = other ? other : actor});
    if (!other || other == actor || other->ended)
        return;
    if (other->held_count) {
        advance(other);
        return;
    }
    play(other, &(struct event){.kind = EVENT_END});
    reader->live_threads--;
}

static void play_line(struct std_reader *reader, const struct std_line *line)
{
    struct actor *actor = actor_for(reader, line->thread, NULL, 0);
    reader->reading->event_count++;
    switch (line->operation) {
    case STD_READ:
    case STD_WRITE:
        play_access(reader, actor, line);
        break;
    case STD_ACQUIRE:
    case STD_RELEASE:
        play_locking(reader, actor, line);
        break;
    case STD_FORK:
        play_fork(reader, actor, line);
        break;
    case STD_JOIN:
        play_join(reader, actor, line);
        break;
    case STD_OTHER:
        break;
    }
}

static bool refuse_line(const struct std_reader *reader, const char *problem)
{
    return fail(reader->reading->error,
                "%s:%" PRIu64 ": line %" PRIu64 " is malformed: %s; expected a line like "
                "'T0|w(x)|12', or a file from 'racecheck run --record'",
                reader->reading->input.name, reader->line_number, reader->line_number, problem);
}

static bool read_line(struct std_reader *reader, const char *at, const char *end, bool is_whole)
{
    struct reading *reading = reader->reading;
    struct std_line line;
    struct std_name text = without_blanks(at, end);
    if (!text.size)
        return true;
    struct std_fault fault = parse_std_line(text.bytes, text.bytes + text.size, &line);
    if (fault.problem) {
        reading->is_cut_short = !is_whole && fault.is_unfinished && reading->event_count;
        return reading->is_cut_short || refuse_line(reader, fault.problem);
    }
    play_line(reader, &line);
    return reader->live_threads <= MOST_LIVE_THREADS ||
           fail(reading->error,
                "%s:%" PRIu64 ": more than %d threads are alive, which is the limit",
                reading->input.name, reader->line_number, MOST_LIVE_THREADS);
}

bool read_std_trace(struct reading *reading)
{
    static const char byte_order_mark[] = {'\xef', '\xbb', '\xbf'};
    struct trace_input *input = &reading->input;
    struct std_reader reader = {reading, .process = add_process(0, 0, NULL),
                                .file = add_site_string("<program>"),
                                .function = add_site_string("?")};
    reader.unknown_site = site_for(&reader, 0);
    VEC_EXTEND(reading->arena, reader.pairs_left, 1);
    if (input_left(input) >= sizeof byte_order_mark &&
        memcmp(input->at, byte_order_mark, sizeof byte_order_mark) == 0)
        input->at += sizeof byte_order_mark;
    if (input_left(input) >= 2 &&
        (memcmp(input->at, "\xff\xfe", 2) == 0 || memcmp(input->at, "\xfe\xff", 2) == 0))
        return fail(reading->error,
                    "%s: it is in UTF-16; convert it with 'iconv -f UTF-16 -t UTF-8'", input->name);
    for (reader.line_number = 1;; reader.line_number++) {
        const char *end = memchr(input->at, '\n', input_left(input));
        if (!end && !refill_input(input, reading->error))
            return false;
        if (!end && !(end = memchr(input->at, '\n', input_left(input))))
            return input->ended ? read_line(&reader, input->at, input->end, false)
                                : refuse_line(&reader, "it is longer than 1 MB");
        if (!read_line(&reader, input->at, end, true))
            return false;
        input->at = end + 1;
    }
}
