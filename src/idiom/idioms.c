#include "idiom/idioms.h"

struct idioms *find_idioms(struct values *values)
{
    const struct program *program = values->program;
    struct idioms *idioms = ARENA_NEW(values->arena, struct idioms);
    idioms->values = values;
    idioms->roles = ARENA_ARRAY(values->arena, uint8_t, program->values.count);
    idioms->lock_balance = ARENA_ARRAY(values->arena, int8_t, program->functions.count);
    VEC_EXTEND(values->arena, idioms->flag_tests, 1);
    find_reentrant_locks(idioms);
    find_conditional_locks(idioms);
    find_lock_sweeps(idioms);
    find_atomic_locks(idioms);
    find_flags(idioms);
    find_wait_outcomes(idioms);
    find_assembly_users(idioms);
    find_polled_ends(idioms);
    find_barriers(idioms);
    return idioms;
}
