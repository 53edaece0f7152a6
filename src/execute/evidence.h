/* What a steered run proves about a finding. */
#ifndef EXECUTE_EVIDENCE_H
#define EXECUTE_EVIDENCE_H
#include "execute/goals.h"

/* If the finding happened, it becomes confirmed and gets the interleaving. `observed` is the run's
 * own report, and the session must still be open. */
void weigh_evidence(struct arena *arena, struct trial *trial, const struct steering_target *target,
                    const struct report *observed);
/* Says why a finding that was not confirmed keeps its level. */
const char *reason_for_failure(const struct trial *trial);
#endif
