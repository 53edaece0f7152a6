/* One translation unit on its way to being part of a program. */
#ifndef PROJECT_UNIT_H
#define PROJECT_UNIT_H
#include "irparse/load.h"

struct unit {
    struct module module; /* its contents are empty until it is compiled */
    const char *source;   /* as the compiler is to be given it; NULL if it came as IR */
    const char *folder;   /* to compile in; NULL for the working one */
    const char *object;   /* what the user's build makes of it, if that is known */
    string_vec flags;
    const char *failure; /* the compiler's messages, if it does not compile */
    bool from_build;     /* its flags were meant for another compiler */
    bool optional;       /* linked only if it is needed */
    struct symbols symbols;
};

typedef VEC(struct unit) unit_vec;
#endif
