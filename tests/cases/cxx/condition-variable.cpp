/* A predicate wait orders the data. The twin writes after the notification. */
// mode: static
// mode: --cflag=-O2
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "../twin.h"

static std::mutex mutex;
static std::condition_variable changed;
static bool ready;
static int data;

int main()
{
    std::thread reader([] {
        std::unique_lock lock(mutex);
        changed.wait(lock, [] { return ready; });
        lock.unlock();
        std::printf("%d", data); // expect: data-race
    });
    data = std::rand();
    {
        std::lock_guard lock(mutex);
        ready = true;
    }
    changed.notify_one();
    if (BROKEN)
        data = 2; // expect: data-race
    reader.join();
}
