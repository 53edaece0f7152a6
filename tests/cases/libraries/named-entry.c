/* With --entry, a function is concurrent without further evidence. */
// mode: --entry count_call

#include "../twin.h"

static int calls;

int count_call(void)
{
    return BROKEN ? calls++ : calls; // expect: data-race
}
