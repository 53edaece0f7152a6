// The futures are moved into a vector, so their tasks overlap.
#include <future>
#include <mutex>
#include <vector>

#include "../twin.h"

static std::mutex guard;

static void add(int *total)
{
    std::unique_lock<std::mutex> hold(guard, std::defer_lock);
    if (!BROKEN)
        hold.lock();
    ++*total; // expect: data-race
}

int main()
{
    int total = 0;
    std::vector<std::future<void>> tasks;
    tasks.reserve(4);
    for (int i = 0; i < 4; i++)
        tasks.push_back(std::async(std::launch::async, add, &total));
    for (auto &task : tasks)
        task.get();
    return total;
}
