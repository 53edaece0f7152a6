/* Interned lists of facts; 0 knows nothing. */
#ifndef PATH_FACT_LISTS_H
#define PATH_FACT_LISTS_H
#include "path/intervals.h"
#include "path/paths.h"

/* Past this many facts the oldest is forgotten, which can only add paths. */
enum { MOST_FACTS = 24 };

/* About the value of a term, or about what a local flag holds; the other is 0. */
struct subject {
    term_id term;
    target_id flag;
};

struct fact {
    struct subject subject;
    struct interval interval;
};

struct fact_list {
    struct fact items[MOST_FACTS];
    uint32_t count;
};

#define ABOUT_TERM(id) ((struct subject){.term = (id)})
#define ABOUT_FLAG(id) ((struct subject){.flag = (id)})

const struct fact *facts_in(const struct paths *paths, facts_id id, uint32_t *count);
facts_id facts_of(struct paths *paths, const struct fact_list *list);
struct interval fact_about(const struct paths *paths, facts_id id, struct subject subject);
/* Replaces what was known about the subject. */
facts_id facts_put(struct paths *paths, facts_id id, struct subject subject,
                   struct interval interval);
/* With `widen`, a fact of `a` that `b` would loosen is dropped, which bounds how often it changes.
 */
facts_id facts_merge(struct paths *paths, facts_id a, facts_id b, bool widen);
#endif
