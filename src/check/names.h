/* Source names for memory, locks and threads. */
#ifndef CHECK_NAMES_H
#define CHECK_NAMES_H
#include "check/accesses.h"

/* Such as `config.limit`, `slots[]` or `queue->head`; heap memory goes by its struct's name.
 * `address` is a value that points there, or 0. */
const char *memory_name(struct checker *checker, target_id target, uint32_t size, value_id address);
const char *lock_name(struct checker *checker, const struct held_lock *lock);
/* A configuration names a global, a part of one (`config.limit`), or a field (`struct.member`). */
bool access_has_name(struct checker *checker, const struct access *access,
                     const struct extent *extent, const char *name);
bool is_variable_name(struct checker *checker, const char *name);
/* The routine's name; for a library's trampoline, that of the user's function behind it. */
const char *thread_name(struct checker *checker, thread_id thread);
const char *function_name(const struct program *program, function_id function);
#endif
