/* Page faults would be a fifth of a short run, and misses of the TLB as much of a long one. So the
 * heap grows in large steps, keeps what is freed, and asks for huge pages. All of it is advice. */
#ifndef SUPPORT_ALLOCATOR_H
#define SUPPORT_ALLOCATOR_H

void tune_allocator(void);
/* For what the heap has grown by since; from one thread at a time. */
void ask_for_huge_pages(void);
#endif
