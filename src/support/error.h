/* Why a job could not be done, in words for the user. */
#ifndef SUPPORT_ERROR_H
#define SUPPORT_ERROR_H
#include "support/text.h"

#define ERROR_PREFIX "racecheck: error: "

struct error {
    char message[2048];
};

/* Records the message and returns false, so that callers can write `return fail(...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2);
#endif
