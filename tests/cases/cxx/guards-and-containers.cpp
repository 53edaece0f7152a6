/* Threads in a vector share a vector under lock_guard. The twin lets go first. */
// mode: static
// mode: --cflag=-O2
#include <mutex>
#include <thread>
#include <vector>

#include "../twin.h"

int main()
{
    std::mutex mutex;
    std::vector<int> items;
    std::vector<std::thread> threads;
    for (int i = 0; i < 4; i++)
        threads.emplace_back([&, i] { // NOLINT(performance-inefficient-vector-operation)
            std::unique_lock<std::mutex> guard(mutex);
            if (BROKEN)
                guard.unlock();
            items.push_back(i); // expect: data-race
        });
    for (auto &thread : threads)
        thread.join();
    return static_cast<int>(items.size());
}
