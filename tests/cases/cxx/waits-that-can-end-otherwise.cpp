// Each read follows a wait that has not timed out or been told to quit. The twin reads when it has.
#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

#include "../twin.h"

static std::mutex mutex;
static std::condition_variable changed;
bool has_first, has_second, quit;
int first, second, third;
void use(int value);

static void announce(bool &flag)
{
    std::lock_guard<std::mutex> lock(mutex);
    flag = true;
    changed.notify_all();
}

static void use_first()
{
    {
        std::unique_lock<std::mutex> lock(mutex);
        changed.wait(lock, [] { return has_first || quit; });
        if (BROKEN ? !quit : quit)
            return;
    }
    use(first); // expect: data-race
}

static void use_second()
{
    std::unique_lock<std::mutex> lock(mutex);
    bool arrived = changed.wait_for(lock, std::chrono::seconds(1), [] { return has_second; });
    lock.unlock();
    if (BROKEN ? !arrived : arrived)
        use(second); // expect: data-race
}

int main()
{
    std::thread one(use_first), other(use_second), stopper([] { announce(quit); });
    first = 1;
    announce(has_first);
    second = 2;
    announce(has_second);
    one.join();
    other.join();
    stopper.join();
    auto task = std::async(std::launch::async, [] { third = 3; });
    if (task.wait_for(std::chrono::seconds(1)) ==
        (BROKEN ? std::future_status::timeout : std::future_status::ready))
        use(third); // expect: data-race
    task.get();
}
