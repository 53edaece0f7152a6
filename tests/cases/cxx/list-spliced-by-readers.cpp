// A lookup moves its entry to the front. The twin does that under a read lock.
// mode: --cflag=-std=c++17
// mode: --cflag=-std=c++17 --cflag=-O2
#include <list>
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "../twin.h"

static std::shared_mutex mutex;
std::list<int> recent;

static void touch(std::list<int>::iterator entry)
{
#if BROKEN
    std::shared_lock<std::shared_mutex> lock(mutex);
#else
    std::unique_lock<std::shared_mutex> lock(mutex);
#endif
    recent.splice(recent.begin(), recent, entry); // expect: data-race
}

int main()
{
    auto one = recent.insert(recent.end(), 1), other = recent.insert(recent.end(), 2);
    std::thread first(touch, one), second(touch, other);
    first.join();
    second.join();
}
