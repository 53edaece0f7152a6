#include "path/fact_lists.h"

#include <string.h>

const struct fact *facts_in(const struct paths *paths, facts_id id, uint32_t *count)
{
    *count = interned_size(&paths->fact_lists, id) / sizeof(struct fact);
    return interned_data(&paths->fact_lists, id);
}

facts_id facts_of(struct paths *paths, const struct fact_list *list)
{
    return intern(paths->arena, &paths->fact_lists, list->items, list->count * sizeof(struct fact));
}

static bool same_subject(struct subject a, struct subject b)
{
    return a.term == b.term && a.flag == b.flag;
}

struct interval fact_about(const struct paths *paths, facts_id id, struct subject subject)
{
    uint32_t count;
    const struct fact *facts = facts_in(paths, id, &count);
    for (uint32_t i = 0; i < count; i++)
        if (same_subject(facts[i].subject, subject))
            return facts[i].interval;
    return ANY_INTERVAL;
}

facts_id facts_put(struct paths *paths, facts_id id, struct subject subject,
                   struct interval interval)
{
    uint32_t count;
    const struct fact *facts = facts_in(paths, id, &count);
    struct fact_list list;
    list.count = 0;
    for (uint32_t i = count == MOST_FACTS; i < count; i++)
        if (!same_subject(facts[i].subject, subject))
            list.items[list.count++] = facts[i];
    if (!is_any(interval))
        list.items[list.count++] = (struct fact){subject, interval};
    return facts_of(paths, &list);
}

facts_id facts_merge(struct paths *paths, facts_id a, facts_id b, bool widen)
{
    if (a == b || !a || !b)
        return a == b ? a : 0;
    uint32_t count;
    const struct fact *facts = facts_in(paths, a, &count);
    struct fact_list list;
    list.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct interval merged =
            interval_either(facts[i].interval, fact_about(paths, b, facts[i].subject));
        if (!is_any(merged) && !(widen && memcmp(&merged, &facts[i].interval, sizeof merged) != 0))
            list.items[list.count++] = (struct fact){facts[i].subject, merged};
    }
    return facts_of(paths, &list);
}
