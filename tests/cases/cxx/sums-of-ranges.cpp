// Each thread gets a range and a reference to its own sum. The twin gives them all the first.
#include <functional>
#include <numeric>
#include <thread>
#include <vector>

#include "../twin.h"

using Iterator = std::vector<int>::iterator;

static void add_up(Iterator first, Iterator last, long &sum)
{
    sum = std::accumulate(first, last, 0L); // expect: data-race
}

int main()
{
    std::vector<int> numbers(100);
    std::vector<long> sums(4);
    std::vector<std::thread> threads;
    threads.reserve(4);
    auto first = numbers.begin();
    for (int i = 0; i < 4; i++, first += 25)
        threads.emplace_back(add_up, first, first + 25, std::ref(sums[BROKEN ? 0 : i]));
    for (auto &thread : threads)
        thread.join();
    return static_cast<int>(sums[0]);
}
