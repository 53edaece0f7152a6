/* What threads wait for while they have something that others may need.
 *
 * A thread *has* the locks that it holds, and whatever it has yet to provide: its own end, a
 * signal, a post, its arrival at a barrier. A deadlock is a cycle of such dependencies whose
 * threads can all be there at once. */
#ifndef CHECK_DEPENDENCIES_H
#define CHECK_DEPENDENCIES_H
#include "check/rules.h"

enum resource_kind { RESOURCE_LOCK, RESOURCE_THREAD_END, RESOURCE_SIGNAL, RESOURCE_BARRIER };

struct resource {
    enum resource_kind kind;
    set_id targets;
};

struct dependency {
    uint32_t had, wanted; /* interned resources */
    struct held_lock had_lock, wanted_lock;
    struct occurrence where;    /* the acquisition or wait; for a provider, what it provides */
    bool provides_later;        /* `wanted_lock` is taken on the way to `where` */
    struct occurrence acquired; /* and this is where that lock is held */
    struct moment moment;
    lockset_id locks;
    uint32_t rank; /* nonzero: the two locks are in some fixed order, which this names */
    enum reason doubt;
};

struct dependencies {
    struct intern_table resources;
    VEC(struct dependency) list;
};

struct dependencies *find_dependencies(struct checker *checker);
/* lock_rank.c: the order, if any, by which a thread chose to take `wanted` after `held`. */
uint32_t lock_rank(struct checker *checker, struct occurrence where, struct held_lock held,
                   struct held_lock wanted);

static inline const struct resource *resource_at(const struct dependencies *dependencies,
                                                 uint32_t id)
{
    return interned_data(&dependencies->resources, id);
}
#endif
