/* The accesses that an instance makes under a lock, itself or through a getter or setter. */
#ifndef CHECK_TOUCHES_H
#define CHECK_TOUCHES_H
#include "check/rules.h"

struct touch {
    value_id value;  /* in this function: the access, or the call that leads to it */
    value_id access; /* the load or store itself */
    path_node_id node;
    term_id address; /* in this function's terms */
    set_id targets;
    value_id stored; /* in this function: what a write's value comes from */
    uint16_t own;
    bool writes;
    bool yields;       /* `value` is what was read */
    bool updates;      /* a write computed from a fresh read, as in `x -= n` */
    bool dereferenced; /* a read whose pointer is followed without a test */
    bool validated;    /* the callee tests the location itself first */
};

typedef VEC(struct touch) touch_vec;

struct touch_index *touch_index_new(struct checker *checker);
const touch_vec *locked_touches(struct touch_index *index, instance_id instance);
struct site touch_site(struct checker *checker, visit_id visit, const struct touch *touch,
                       const char *role, const char *action);

/* With `through_memory`, also through loads from addresses computed from `source`, and calls. */
bool depends_on(const struct program *program, value_id value, value_id source, bool through_memory,
                unsigned depth);
/* Whether a later branch of the function looks at a value. */
bool is_tested_after(const struct checker *checker, value_id value);
/* Whether a loaded pointer is followed or called, and no test of that location comes first. */
bool is_followed_blindly(const struct checker *checker, value_id load);
#endif
