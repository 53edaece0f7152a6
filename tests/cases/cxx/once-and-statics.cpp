/* call_once and a local static initialise. The twin writes the static. */
// mode: static
// mode: --cflag=-O2
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "../twin.h"

static std::once_flag once;
static int table;

static void work()
{
    static int seed = std::rand();
    std::call_once(once, [] { table = std::rand(); });
    if (BROKEN)
        seed++; // expect: data-race
    std::printf("%d", table + seed); // allow: data-race
}

int main()
{
    std::thread first(work);
    std::thread second(work);
    first.join();
    second.join();
    table = 0;
}
