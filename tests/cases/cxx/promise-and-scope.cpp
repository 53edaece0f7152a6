#include <future>
#include <thread>

#include "../twin.h"

static int prepared, scoped;

int main()
{
    {
        [[maybe_unused]] auto joined_at_scope_end = std::async(std::launch::async, [] { scoped = 1; });
    }
    std::promise<int> promise;
    std::future<int> ready = promise.get_future();
    std::thread producer([&promise] {
        prepared = 1; // expect: data-race
        promise.set_value(7);
    });
    int value = BROKEN ? 0 : ready.get();
    value += prepared + scoped; // expect: data-race
    producer.join();
    return value;
}
