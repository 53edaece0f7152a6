/* A guard unlocks when an exception passes. The twin unlocks by hand. */
#include <cstdlib>
#include <mutex>
#include <thread>

#include "../twin.h"

static std::mutex mutex;

static void check()
{
    if (std::rand())
        throw 1;
}

static void work()
{
#if BROKEN
    mutex.lock(); // expect: missing-unlock
    check();
    mutex.unlock();
#else
    std::lock_guard guard(mutex);
    check();
#endif
}

int main()
{
    std::thread([] {
        try {
            work();
        } catch (int) { // NOLINT(bugprone-empty-catch)
        }
    }).join();
}
