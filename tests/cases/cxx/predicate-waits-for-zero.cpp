// A predicate is true once the count is zero. The twin counts down before it has its result.
// mode: static
// mode: --cflag=-O2
#include <condition_variable>
#include <mutex>
#include <thread>

#include "../twin.h"

int compute();

static std::mutex mutex;
static std::condition_variable changed;
static int pending = 1, result;

static void work()
{
    if (!BROKEN)
        result = compute();
    {
        std::lock_guard<std::mutex> guard(mutex);
        pending--;
        changed.notify_one();
    }
    if (BROKEN)
        result = compute(); // expect: data-race
}

int main()
{
    std::thread(work).detach();
    std::unique_lock<std::mutex> guard(mutex);
    changed.wait(guard, [] { return pending == 0; });
    return result;
}
