// mode: static
// mode: --cflag=-O2
#include <future>
#include <mutex>

#include "../twin.h"

static std::mutex guard;
static int total, left_only, right_only;

int main()
{
    auto left = std::async(std::launch::async, [] {
        left_only++;
        std::lock_guard<std::mutex> hold(guard);
        return ++total; // expect: data-race
    });
    auto right = std::async([](int amount) {
        right_only++;
        std::unique_lock<std::mutex> hold(guard, std::defer_lock);
        if (!BROKEN)
            hold.lock();
        return total += amount; // expect: data-race
    },
                            2);
    int sum = left.get() + right.get();
    return sum + total + left_only + right_only;
}
