/* Locking contracts that racecheck checks. They change no generated code, and under compilers
 * other than clang they expand to nothing.
 *
 *     static int total RC_GUARDED_BY(total_lock);
 *     struct queue { pthread_mutex_t lock; int length RC_GUARDED_BY(lock); };
 *     RC_REQUIRES(total_lock) static void add(int amount) { total += amount; }
 *     RC_REQUIRES(queue->lock) static void grow(struct queue *queue) { queue->length++; }
 *     static int rough_count RC_IGNORE;
 */
#ifndef RACECHECK_H
#define RACECHECK_H

#if defined(__clang__)
#define RC_ANNOTATE_(text) __attribute__((annotate("racecheck:" text)))
#else
#define RC_ANNOTATE_(text)
#endif

/* On a global or a member: while other threads may run, it is accessed only under `lock`, which
 * is a global or a member of the same struct. */
#define RC_GUARDED_BY(lock) RC_ANNOTATE_("guarded_by:" #lock)

/* On a function definition: its callers hold `lock`, a global or a member of a parameter. */
#define RC_REQUIRES(lock) RC_ANNOTATE_("requires:" #lock)

/* On a global, a member or a function: report nothing about it, or inside it. */
#define RC_IGNORE RC_ANNOTATE_("ignore")

#endif
