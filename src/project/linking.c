#include "project/linking.h"

#include <string.h>

#include "support/intern.h"

struct symbol_index {
    struct arena *arena;
    const unit_vec *units;
    struct intern_table names;
    VEC(id_vec) providers; /* by name */
};

/* A program under construction. */
struct link {
    struct symbol_index *index;
    struct map defined, strong, members;
    id_vec units;
};

static uint32_t symbol_id(struct symbol_index *index, const char *name)
{
    uint32_t id = intern(index->arena, &index->names, name, strlen(name));
    VEC_EXTEND(index->arena, index->providers, id + 1);
    return id;
}

static bool has_main(const struct unit *unit)
{
    return strings_contain(&unit->symbols.strong, "main");
}

static void add_provider(struct symbol_index *index, const string_vec *names, uint32_t unit)
{
    for (uint32_t i = 0; i < names->count; i++) {
        uint32_t id = symbol_id(index, names->items[i]);
        VEC_PUSH(index->arena, index->providers.items[id], unit);
    }
}

static struct symbol_index index_symbols(struct arena *arena, const unit_vec *units)
{
    struct symbol_index index = {arena, .units = units};
    for (uint32_t i = 0; i < units->count; i++) {
        add_provider(&index, &units->items[i].symbols.strong, i);
        add_provider(&index, &units->items[i].symbols.weak, i);
    }
    return index;
}

static bool fits(struct link *link, uint32_t id)
{
    const struct unit *unit = &link->index->units->items[id];
    for (uint32_t i = 0; i < unit->symbols.strong.count; i++)
        if (map_get(&link->strong, symbol_id(link->index, unit->symbols.strong.items[i])))
            return false;
    return !map_get(&link->members, id + 1);
}

static void add_unit(struct link *link, uint32_t id)
{
    struct arena *arena = link->index->arena;
    const struct symbols *symbols = &link->index->units->items[id].symbols;
    for (uint32_t i = 0; i < symbols->strong.count; i++) {
        map_add(arena, &link->strong, symbol_id(link->index, symbols->strong.items[i]));
        map_add(arena, &link->defined, symbol_id(link->index, symbols->strong.items[i]));
    }
    for (uint32_t i = 0; i < symbols->weak.count; i++)
        map_add(arena, &link->defined, symbol_id(link->index, symbols->weak.items[i]));
    map_add(arena, &link->members, id + 1);
    VEC_PUSH(arena, link->units, id);
}

static size_t common_prefix(const char *a, const char *b)
{
    size_t size = 0;
    while (a && b && a[size] && a[size] == b[size])
        size++;
    return size;
}

static bool same_flags(const struct unit *a, const struct unit *b)
{
    for (uint32_t i = 0; i < a->flags.count; i++)
        if (!strings_contain(&b->flags, a->flags.items[i]))
            return false;
    return a->flags.count == b->flags.count;
}

/* A database does not say what is linked with what, but one target's objects have like flags and
 * like names. */
static size_t affinity(const struct unit *user, const struct unit *provider)
{
    enum { SAME_FLAGS = 1 << 24, BY_OBJECT = 1 << 12 };
    return SAME_FLAGS * same_flags(user, provider) +
           BY_OBJECT * common_prefix(user->object, provider->object) +
           common_prefix(user->source, provider->source);
}

static void resolve(struct link *link, const struct unit *user, uint32_t symbol)
{
    const struct unit *units = link->index->units->items;
    const id_vec providers = link->index->providers.items[symbol];
    const struct unit *best = NULL;
    for (uint32_t i = 0; i < providers.count; i++) {
        const struct unit *candidate = &units[providers.items[i]];
        if ((!best || affinity(user, candidate) > affinity(user, best)) &&
            fits(link, providers.items[i]))
            best = candidate;
    }
    if (best)
        add_unit(link, (uint32_t)(best - units));
}

static void add_needed_units(struct link *link)
{
    for (uint32_t i = 0; i < link->units.count; i++) {
        const struct unit *user = &link->index->units->items[link->units.items[i]];
        for (uint32_t j = 0; j < user->symbols.needed.count; j++) {
            uint32_t symbol = symbol_id(link->index, user->symbols.needed.items[j]);
            if (!map_get(&link->defined, symbol))
                resolve(link, user, symbol);
        }
    }
}

static struct linked_program finish(struct link *link)
{
    const char *name =
        link->units.count ? link->index->units->items[link->units.items[0]].module.name : "";
    ids_sort_unique(&link->units);
    return (struct linked_program){name, link->units};
}

struct linked_program link_one_program(struct arena *arena, const unit_vec *units)
{
    struct symbol_index index = index_symbols(arena, units);
    struct link link = {.index = &index};
    for (uint32_t i = 0; i < units->count; i++)
        if (!units->items[i].optional)
            add_unit(&link, i);
    bool takes_all = !link.units.count;
    for (uint32_t i = 0; takes_all && i < units->count; i++)
        if (fits(&link, i))
            add_unit(&link, i);
    add_needed_units(&link);
    return finish(&link);
}

static uint64_t source_key(const struct unit *unit)
{
    const char *name = unit->source ? unit->source : unit->module.name;
    return hash_bytes(name, strlen(name));
}

static void add_program(struct link *link, linked_program_vec *programs, struct map *covered)
{
    struct arena *arena = link->index->arena;
    for (uint32_t i = 0; i < link->units.count; i++)
        map_add(arena, covered, source_key(&link->index->units->items[link->units.items[i]]));
    VEC_PUSH(arena, *programs, finish(link));
}

linked_program_vec link_all_programs(struct arena *arena, const unit_vec *units)
{
    struct symbol_index index = index_symbols(arena, units);
    linked_program_vec programs = {0};
    struct map covered = {0};
    for (uint32_t i = 0; i < units->count; i++)
        if (has_main(&units->items[i])) {
            struct link link = {.index = &index};
            add_unit(&link, i);
            add_needed_units(&link);
            add_program(&link, &programs, &covered);
        }
    for (;;) {
        struct link library = {.index = &index};
        struct map sources = {0};
        for (uint32_t i = 0; i < units->count; i++)
            if (!units->items[i].failure && !map_get(&covered, source_key(&units->items[i])) &&
                fits(&library, i) && map_add(arena, &sources, source_key(&units->items[i])))
                add_unit(&library, i);
        if (!library.units.count)
            return programs;
        add_program(&library, &programs, &covered);
    }
}
