/* What C++ synchronises with, partly inside libstdc++. The twin reads before each wait. */
// mode: run
#include "../turns.h"

#include <condition_variable>
#include <future>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

static std::mutex lock;
static std::shared_mutex table_lock;
static std::condition_variable changed;
static std::once_flag once;
static bool ready;
static int announced, promised, computed, initialised, entries;

struct Slots {
    int values[4] = {};
    ~Slots()
    {
        sink = values[0] + values[1] + values[2] + values[3];
    }
};

static const std::string &name()
{
    static std::string value(100, 'x');
    return value;
}

static void share(const std::shared_ptr<Slots> &slots, int index)
{
    std::call_once(once, [] { initialised = 1; });
    slots->values[index] = initialised + name()[50];
    try {
        std::unique_lock<std::shared_mutex> writing(table_lock);
        entries++;
        throw std::runtime_error(name());
    } catch (const std::exception &error) {
        std::shared_lock<std::shared_mutex> reading(table_lock);
        sink = entries + *error.what();
    }
}

int main()
{
    std::vector<std::thread> threads;
    threads.reserve(5);
    auto slots = std::make_shared<Slots>();
    for (int i = 0; i < 4; i++)
        threads.emplace_back(share, slots, i);
    slots.reset();

    std::promise<std::string> promise;
    auto future = promise.get_future();
    threads.emplace_back([&promise] {
        announced = 1; // expect: data-race
        {
            std::lock_guard<std::mutex> guard(lock);
            ready = true;
        }
        changed.notify_all();
        promised = 1; // expect: data-race
        promise.set_value(name());
        give_turn(1);
    });
    if (BROKEN) {
        await_turn(1);
        sink = announced + promised; // expect: data-race
    }
    std::unique_lock<std::mutex> guard(lock);
    changed.wait(guard, [] { return ready; });
    sink = announced;
    sink = static_cast<unsigned char>(future.get()[9]);
    sink = promised;
    auto task = std::async(std::launch::async, [] { computed = 1; });
    task.wait_for(std::chrono::seconds(60));
    sink = computed;
    try {
        std::async(std::launch::async, [] { throw std::runtime_error("no"); }).get();
    } catch (const std::exception &error) {
        sink = static_cast<unsigned char>(*error.what());
    }
    for (auto &thread : threads)
        thread.join();
}
