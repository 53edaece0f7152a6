#include "thread/processes.h"

bool in_different_processes(const struct threads *threads, thread_id a, thread_id b)
{
    thread_id first = thread_at(threads, a)->process, second = thread_at(threads, b)->process;
    return first != second && first != ANY_PROCESS && second != ANY_PROCESS;
}

bool may_span_processes(const struct threads *threads, thread_id a, thread_id b)
{
    thread_id process = thread_at(threads, a)->process;
    if (process != thread_at(threads, b)->process || process == ANY_PROCESS)
        return in_different_processes(threads, a, b);
    for (; process; process = thread_at(threads, process)->parent)
        if (thread_at(threads, process)->many)
            return true;
    return false;
}

bool meet_only_across_processes(struct threads *threads, struct moment a, struct moment b)
{
    thread_id process = thread_at(threads, a.thread)->process;
    if (!process || process == ANY_PROCESS || process != thread_at(threads, b.thread)->process)
        return in_different_processes(threads, a.thread, b.thread);
    thread_id across = order_by_lifetimes(threads, a, b).across;
    return across && is_ancestor(threads, across, process);
}

bool is_process_private(const struct threads *threads, set_id targets)
{
    return sharing_of(threads->values->pointers, targets) == IN_ONE_PROCESS;
}
