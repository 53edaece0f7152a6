// mode: static
// mode: --cflag=-O2
#include <future>

#include "../twin.h"

static int result;

static void compute(int seed)
{
    result = seed * 2; // expect: data-race
}

int main()
{
    std::future<void> done = std::async(std::launch::async, compute, 21);
    if (!BROKEN)
        done.wait();
    return result; // expect: data-race
}
