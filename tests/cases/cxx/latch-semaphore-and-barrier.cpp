// mode: --cflag=-std=c++20
// mode: --cflag=-std=c++20 --cflag=-O2
#include <barrier>
#include <latch>
#include <semaphore>
#include <thread>

#include "../twin.h"

static int first, second, third;

int main()
{
    std::latch started(1);
    std::binary_semaphore ready(0);
    std::barrier phase(2);
    std::jthread worker([&] {
        first = 1; // expect: data-race
        started.count_down();
        second = 1;
        ready.release();
        third = 1;
        phase.arrive_and_wait();
    });
    if (!BROKEN)
        started.wait();
    int sum = first; // expect: data-race
    ready.acquire();
    sum += second;
    phase.arrive_and_wait();
    return sum + third;
}
