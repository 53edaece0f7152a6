/* What instrumented code calls. `site` counts within the executable, and `depth` is that of the
 * calling function. */
#ifndef RUNTIME_HOOKS_H
#define RUNTIME_HOOKS_H
#include "runtime/runtime.h"

/* For one that is known not to be recent. */
HOOK void racecheck_access(uint64_t address, uint64_t size, unsigned kind, uint32_t site,
                           uint32_t depth);
/* A size that is not positive, as from a call that failed, is nothing. */
HOOK void racecheck_range(uint64_t address, int64_t size, unsigned kind, uint32_t site,
                          uint32_t depth);
/* `count` accesses, each `stride` on from the last. */
HOOK void racecheck_strides(uint64_t address, uint64_t size, int64_t stride, uint64_t count,
                            unsigned kind, uint32_t site, uint32_t depth);
/* A string and its terminator, or at most `limit` bytes of it. */
HOOK void racecheck_text(const char *text, uint64_t limit, unsigned kind, uint32_t site,
                         uint32_t depth);
/* Both, as far as they are alike. */
HOOK void racecheck_compare(const char *a, const char *b, uint64_t limit, unsigned are_text,
                            uint32_t site, uint32_t depth);
/* The real operation goes between these two. */
HOOK void *racecheck_atomic_begin(uint64_t address);
HOOK void racecheck_atomic_end(void *begun, uint64_t address, uint32_t size, unsigned flags,
                               uint32_t site, uint32_t depth);
HOOK void racecheck_fence(unsigned flags);
/* An access or a call that `confirm` steers by. */
HOOK void racecheck_step(uint64_t address, uint64_t size, unsigned kind, uint32_t site,
                         uint32_t depth);

/* ThreadSanitizer's annotations. */
// NOLINTBEGIN(bugprone-reserved-identifier)
HOOK void __tsan_acquire(void *address);
HOOK void __tsan_release(void *address);
// NOLINTEND(bugprone-reserved-identifier)
#endif
