/* Comparing the classes of overlapping extents, and gathering the results by location. */
#ifndef CHECK_CONFLICTS_H
#define CHECK_CONFLICTS_H
#include "check/rules.h"
#include "check/sites.h"

struct class_ref {
    uint32_t extent, index;
};

struct judged_pair {
    struct class_ref sides[2];
    struct verdict verdict;
};

/* What one finding is made from. */
struct location_conflicts {
    const char *name;
    target_id target;
    struct judged_pair best;
    int clarity;                   /* of `best` */
    VEC(struct judged_pair) pairs; /* enough to cover every class that takes part */
};

struct candidate {
    const struct access_class *class;
    uint32_t index, partners;
    enum level ceiling;
    uint64_t locks; /* two candidates with a bit in common do not race at the wanted level */
};

typedef VEC(struct candidate) candidate_vec;

struct conflict_search {
    struct checker *checker;
    struct verdict (*judge)(struct checker *checker, const struct conflict *conflict);
    enum level lowest; /* that is kept */
    bool only_frees;   /* pairs of a free and something else */

    VEC(struct location_conflicts) locations;
    candidate_vec candidates[2];
    id_vec lock_bits; /* the target sets that the candidates' bits stand for */
    struct intern_table keys;
    struct map covered, location_of, compared;
};

void find_conflicts(struct conflict_search *search, object_id object);
/* A finding with its sites and pairs; the first two sites are those of the best pair. */
struct finding finding_from(struct checker *checker, const struct location_conflicts *location,
                            enum level lowest);

static inline const struct class_entry *class_at(const struct checker *checker,
                                                 struct class_ref ref)
{
    return &extent_at(checker, ref.extent)->classes.items[ref.index];
}
#endif
