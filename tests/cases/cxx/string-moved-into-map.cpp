// A short string that is moved is copied, not shared. The twin stores it without the lock.
// mode: static
// mode: --cflag=-O2
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "../twin.h"

static std::mutex lock;
static std::map<int, std::string> names;

static void put(int key, std::string name)
{
    std::unique_lock<std::mutex> guard(lock, std::defer_lock);
    if (!BROKEN)
        guard.lock();
    names[key] = std::move(name); // expect: data-race
}

int main()
{
    std::thread first([] { put(1, "a"); }), second([] { put(2, "b"); }); // allow: data-race
    first.join();
    second.join();
}
