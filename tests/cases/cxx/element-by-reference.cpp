// Each thread is given an element through std::ref. The twin gives them all the first.
// mode: static
// mode: --cflag=-O2
#include <functional>
#include <thread>
#include <vector>

#include "../twin.h"

static void fill(std::vector<int> &numbers, int value)
{
    numbers.push_back(value); // expect: data-race
}

int main()
{
    std::vector<std::vector<int>> results(4);
    std::vector<std::thread> threads;
    threads.reserve(4);
    for (int i = 0; i < 4; i++)
        threads.emplace_back(fill, std::ref(results[BROKEN ? 0 : i]), i);
    for (auto &thread : threads)
        thread.join();
    return results[0].empty();
}
