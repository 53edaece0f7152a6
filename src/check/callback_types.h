/* IR has one type for all pointers, so callbacks of different types mix where their structs do.
 * The source's types tell them apart, unless the program casts. */
#ifndef CHECK_CALLBACK_TYPES_H
#define CHECK_CALLBACK_TYPES_H
#include "irparse/program.h"

/* Whether a call goes through a member that is declared to take a pointer to one struct, and the
 * callee takes a pointer to an unrelated one. */
bool is_of_other_type(const struct program *program, value_id call, function_id callee);
#endif
