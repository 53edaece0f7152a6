/* What the files of rules share. Each `by_` rule gives LIKELY if it does not apply. */
#ifndef CHECK_RULES_PRIVATE_H
#define CHECK_RULES_PRIVATE_H
#include "check/rules.h"

static inline struct verdict claim(enum reason reason, bool proved)
{
    return (struct verdict){proved ? LEVEL_SAFE : LEVEL_POSSIBLE, reason};
}

static inline const struct target *side_target(const struct checker *checker,
                                               const struct conflict *conflict, int side)
{
    return target_at(checker->memory, conflict->extents[side]->target);
}

/* One variable, not one of several objects or elements. */
static inline bool is_one_place(const struct checker *checker, const struct conflict *conflict)
{
    return !(conflict->classes[0]->setting & conflict->classes[1]->setting & WALKS_ARRAY) &&
           is_exact(side_target(checker, conflict, 0)) &&
           is_exact(side_target(checker, conflict, 1)) &&
           is_singleton(checker->values, side_target(checker, conflict, 0)->object);
}

/* evidence_rules.c */
struct verdict by_evidence(struct checker *checker, const struct conflict *conflict);

/* ownership_rules.c */
thread_id maker_of(const struct threads *threads, const struct access_class *class,
                   unsigned *doubt);
bool arguments_differ(struct checker *checker, thread_id first, thread_id second);
struct verdict by_maker(struct checker *checker, const struct conflict *conflict,
                        struct order order);
struct verdict by_partition(struct checker *checker, const struct conflict *conflict);
struct verdict by_refilled_argument(struct checker *checker, const struct conflict *conflict);
struct verdict by_carried_element(struct checker *checker, const struct conflict *conflict);
struct verdict by_kept_element(struct checker *checker, const struct conflict *conflict);
struct verdict by_element_set_up(struct checker *checker, const struct conflict *conflict);
struct verdict by_recursive_division(struct checker *checker, const struct conflict *conflict);
struct verdict by_unlinking(struct checker *checker, const struct conflict *conflict);
#endif
