/* call_once and a local static initialise, under std::async. The twin writes the static. */
// mode: static
// mode: --cflag=-O2
#include <cstdlib>
#include <future>
#include <mutex>

#include "../twin.h"

static std::once_flag once;
static int table;

static int work()
{
    static int seed = std::rand();
    std::call_once(once, [] { table = std::rand(); });
    if (BROKEN)
        seed++; // expect: data-race
    return table + seed;
}

int main()
{
    auto first = std::async(std::launch::async, work);
    auto second = std::async(std::launch::async, work);
    int sum = first.get() + second.get();
    table = sum;
}
