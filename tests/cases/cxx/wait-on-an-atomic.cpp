// A wait on an atomic orders as its load does. The twin's is relaxed.
// mode: --cflag=-std=c++20
#include <atomic>
#include <thread>

#include "../twin.h"

std::atomic<bool> has_first;
std::atomic<int> stage;
int first, second;

int main()
{
    std::jthread writer([] {
        first = 1; // expect: data-race
        has_first = true;
        has_first.notify_one();
        second = 2; // expect: data-race
        stage++;
        stage.notify_one();
    });
    has_first.wait(false, BROKEN ? std::memory_order_relaxed : std::memory_order_acquire);
    int sum = first;
    stage.wait(0, BROKEN ? std::memory_order_relaxed : std::memory_order_acquire);
    return sum + second;
}
