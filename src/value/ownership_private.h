/* What the files that work out ownership share. */
#ifndef VALUE_OWNERSHIP_PRIVATE_H
#define VALUE_OWNERSHIP_PRIVATE_H
#include "value/ownership.h"

/* Bit 2r is root r, and bit 2r + 1 is all that is loaded out of it. */
struct publication {
    uint64_t stored; /* its address may be in memory that others can reach */
    uint64_t handed; /* and that is a global, or the thread has synchronised since */
};

struct function_ownership {
    enum { UNSEEN, IN_PROGRESS, DONE } progress;
    struct publication parameters; /* on return */
    uint16_t result;               /* enum own */
    uint32_t unlinks;              /* bit per parameter that it takes out of a list */
    uint32_t gives; /* bit per parameter through which it stores a ticket, or what it unlinked */
    bool synchronises, creates, joins, forks;
};

enum value_mark { MARK_NEW_HOME = 1 };

struct ownership {
    struct values *values;
    struct function_ownership *functions;
    uint8_t *root_bit;  /* by value: its bit plus one, or 0 */
    uint16_t *origin;   /* by value: enum own */
    uint8_t *marks;     /* by value */
    uint32_t *state_at; /* by value: index into `states` */
    VEC(struct publication) states;
    struct map handovers, joins; /* loop counter -> the call that hands over, or joins */
    struct map cursor_moves;     /* function -> the store that moves its cursor of a ring */
    struct map reached_objects;  /* a cache; see back_pointers.c */
    struct map next_slots;       /* (function, term of a count); see next_slots.c */
    struct map set_ups;          /* (function, term of an object) -> where its set-up ends */
};

/* Analyses the function on first use. */
const struct function_ownership *ownership_of(struct ownership *ownership, function_id function);
void find_claims(struct ownership *ownership, function_id function);
void find_ring_cursors(struct ownership *ownership, function_id function);
void find_set_ups(struct ownership *ownership, function_id function);
bool leads_back_to(struct ownership *ownership, value_id loaded, value_id root);
bool starts_thread(struct ownership *ownership, const struct value *call);
void find_next_slots(struct ownership *ownership, function_id function);
bool has_left_with_thread(struct ownership *ownership, value_id use, value_id pointer);
bool is_set_up(struct ownership *ownership, value_id use, value_id pointer);
/* The summary for a direct call to a body, else NULL. */
const struct function_ownership *callee_ownership(struct ownership *ownership,
                                                  const struct value *call);
bool is_this_rounds(struct ownership *ownership, value_id use, value_id pointer);
/* failed_starts.c: the call that has started no thread if this edge is taken, or 0. */
value_id failed_start(struct ownership *ownership, block_id from, block_id to);
#endif
