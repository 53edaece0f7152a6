// Each map has its own nodes, though they share their code. The twin counts outside the lock.
// mode: static
// mode: --cflag=-O2
#include <map>
#include <mutex>
#include <thread>
#include <unordered_map>

#include "../twin.h"

int next_key();

static std::mutex ordered_mutex, hashed_mutex;
static std::map<int, int> ordered;
static std::unordered_map<int, int> hashed;

static void count()
{
    std::map<int, int> own_ordered;
    std::unordered_map<int, int> own_hashed;
    own_ordered[next_key()]++;
    own_hashed[next_key()]++;
    {
        std::lock_guard<std::mutex> guard(hashed_mutex);
        hashed[next_key()]++;
    }
    std::unique_lock<std::mutex> guard(ordered_mutex, std::defer_lock);
    if (!BROKEN)
        guard.lock();
    ordered[next_key()]++; // expect: data-race
}

int main()
{
    std::thread first(count), second(count);
    first.join();
    second.join();
}
