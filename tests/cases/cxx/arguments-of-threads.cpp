// mode: static
// mode: --cflag=-O2
// Data reaches a thread as the arguments of a function, a member function or a std::function.
#include <atomic>
#include <functional>
#include <iostream>
#include <memory>
#include <mutex>
#include <sstream>
#include <thread>
#include <vector>

#include "../twin.h"

static std::mutex guard;

static std::unique_lock<std::mutex> hold_unless_broken()
{
    return BROKEN ? std::unique_lock<std::mutex>() : std::unique_lock<std::mutex>(guard);
}

template <class... Arguments>
static void run_twice(Arguments... arguments)
{
    std::thread first(arguments...), second(arguments...);
    first.join();
    second.join();
}

static void add(std::vector<int> &numbers, int amount)
{
    auto hold = hold_unless_broken();
    numbers[0] += amount; // expect: data-race
}

static void bump(std::shared_ptr<long> counter) // NOLINT(performance-unnecessary-value-param)
{
    auto hold = hold_unless_broken();
    ++*counter; // expect: data-race
}

static void note(std::ostream *log)
{
    std::cout << "noting " << 1 << std::flush;
    auto hold = hold_unless_broken();
    *log << 1; // expect: data-race
}

struct Poller {
    std::atomic<bool> running{true};
    int rounds = 0;

    void poll()
    {
        while (running)
            rounds++;
    }
};

int main()
{
    std::vector<int> numbers(4);
    run_twice(add, std::ref(numbers), 2);
    run_twice(bump, std::make_shared<long>());
    std::ostringstream log;
    run_twice(note, &log);

    Poller poller;
    std::thread polling(&Poller::poll, &poller);
    poller.running = false;
    polling.join();
    return poller.rounds;
}
