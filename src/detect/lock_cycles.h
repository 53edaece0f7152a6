/* Cycles in the order of the locks that a run took. */
#ifndef DETECT_LOCK_CYCLES_H
#define DETECT_LOCK_CYCLES_H

/* Adds an observation for each cycle of distinct threads that no gate lock keeps apart, and no
 * create or join orders. After a real deadlock it adds none. */
void observe_lock_cycles(void);
#endif
