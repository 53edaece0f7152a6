#include "execute/witness.h"

#include "support/file.h"
#include "support/json.h"

enum { WITNESS_VERSION = 1, LONGEST_HOLD = 60000 };

bool write_witness(struct arena *arena, const char *path, const struct witness *witness,
                   struct error *error)
{
    const struct tactic *tactic = &witness->tactic;
    struct text out = {.arena = arena};
    json_write(
        json_pack(
            "{si so so so so* so* so so so so so s{si si si sb s[III]}}", "racecheck_witness",
            WITNESS_VERSION, "fingerprint", json_text(arena, witness->fingerprint), "kind",
            json_text(arena, witness->kind), "object", json_text(arena, witness->object), "project",
            json_text(arena, witness->database), "config", json_text(arena, witness->config),
            "build_flags", json_texts(arena, &witness->build_flags), "inputs",
            json_texts(arena, &witness->inputs), "cflags",
            json_texts(arena, &witness->compiler_flags), "ldflags",
            json_texts(arena, &witness->link_flags), "arguments",
            json_texts(arena, &witness->arguments), "tactic", "held_parts", tactic->held_parts,
            "passes", tactic->passes, "hold_milliseconds", tactic->hold_milliseconds,
            "outside_locks", tactic->outside_locks, "gates", (json_int_t)witness->gates[PART_FIRST],
            (json_int_t)witness->gates[PART_SECOND], (json_int_t)witness->gates[PART_THIRD]),
        true, &out);
    return write_file(path, &out, error);
}

static bool parse_witness(struct arena *arena, const char *path, const json_t *root,
                          struct witness *witness, struct error *error)
{
    const json_t *tactic = json_object_get(root, "tactic");
    uint64_t version = json_get_count(root, "racecheck_witness");
    if (version > WITNESS_VERSION)
        return fail(error,
                    "%s: the witness is of version %llu, and this racecheck reads up to %d; "
                    "upgrade racecheck",
                    path, (unsigned long long)version, WITNESS_VERSION);
    *witness = (struct witness){
        json_get_text(arena, root, "fingerprint", NULL),
        json_get_text(arena, root, "kind", ""),
        json_get_text(arena, root, "object", ""),
        json_get_text(arena, root, "project", NULL),
        json_get_text(arena, root, "config", NULL),
        json_get_texts(arena, root, "inputs"),
        json_get_texts(arena, root, "cflags"),
        json_get_texts(arena, root, "ldflags"),
        json_get_texts(arena, root, "arguments"),
        json_get_texts(arena, root, "build_flags"),
        .tactic = {(unsigned)json_get_count(tactic, "held_parts"),
                   (unsigned)json_get_count(tactic, "passes"),
                   (unsigned)MIN(json_get_count(tactic, "hold_milliseconds"), LONGEST_HOLD),
                   json_is_true(json_object_get(tactic, "outside_locks"))}};
    for (enum part part = PART_FIRST; part < PART_COUNT; part++)
        witness->gates[part] =
            (uint32_t)json_integer_value(json_array_get(json_object_get(tactic, "gates"), part));
    return (version && witness->fingerprint && json_is_object(tactic)) ||
           fail(error, "%s: it is not a witness; 'racecheck confirm' writes them", path);
}

bool read_witness(struct arena *arena, const char *path, struct witness *witness,
                  struct error *error)
{
    json_t *root = json_read_file(arena, path, error);
    bool done = root && parse_witness(arena, path, root, witness, error);
    json_decref(root);
    return done;
}
