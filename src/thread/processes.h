/* A child process is a thread whose memory, apart from shared mappings, is a copy. */
#ifndef THREAD_PROCESSES_H
#define THREAD_PROCESSES_H
#include "thread/concurrency.h"

static inline bool is_process(const struct threads *threads, thread_id id)
{
    return id && thread_at(threads, id)->process == id;
}

/* Whether two threads are certainly in different processes. */
bool in_different_processes(const struct threads *threads, thread_id a, thread_id b);
/* Whether they may be, which they also are when one process is forked many times. */
bool may_span_processes(const struct threads *threads, thread_id a, thread_id b);
/* Whether two moments coincide only in different processes, if at all. */
bool meet_only_across_processes(struct threads *threads, struct moment a, struct moment b);
/* Whether each process has its own copy of these targets. */
bool is_process_private(const struct threads *threads, set_id targets);
#endif
