/* Places in the analysis -> sites in findings, with stacks, threads and locks. */
#ifndef CHECK_SITES_H
#define CHECK_SITES_H
#include "check/names.h"

struct location location_of(const struct program *program, place_id place);
/* Where the user would look for a value: never inside a system header, if that can be helped. */
struct location user_location(struct checker *checker, struct occurrence occurrence);
/* Fills in what a site says of its thread. */
void describe_thread(struct checker *checker, struct site *site, thread_id thread);
struct site site_at(struct checker *checker, struct occurrence occurrence, const char *role,
                    const char *action);
/* Where a lock that is held at an occurrence was taken. */
struct site acquisition_site(struct checker *checker, struct occurrence occurrence,
                             const struct held_lock *lock, const char *role, const char *action);
/* The same lock with the trail that a caller has for it, which gives it a better name. */
struct held_lock with_trail(struct checker *checker, struct occurrence *occurrence,
                            struct held_lock lock);
const char *held_lock_name(struct checker *checker, struct occurrence occurrence,
                           const struct held_lock *lock);
/* Adds a site unless the finding has one of that line, role and thread. Gives its index. */
uint32_t add_site(struct checker *checker, struct finding *finding, struct site site);
const char *site_text(struct checker *checker, const struct site *site);
#endif
