// Each thread waits for the stage that the other sets. The twin works on after it says it is done.
// mode: static
// mode: --cflag=-O2
#include <condition_variable>
#include <mutex>
#include <thread>

#include "../twin.h"

enum class Stage : char { idle,
                          ready,
                          done };
static std::mutex mutex;
static std::condition_variable changed;
static Stage stage = Stage::idle;
long data;

static void work()
{
    std::unique_lock<std::mutex> guard(mutex);
    changed.wait(guard, [] { return stage == Stage::ready; });
    guard.unlock();
    data *= 2;
    guard.lock();
    stage = Stage::done;
    changed.notify_all();
    guard.unlock();
    if (BROKEN)
        data++; // expect: data-race
}

int main(int count, char **)
{
    std::thread worker(work);
    data = count;
    std::unique_lock<std::mutex> guard(mutex);
    stage = Stage::ready;
    changed.notify_all();
    changed.wait(guard, [] { return stage == Stage::done; });
    guard.unlock();
    long result = data;
    worker.join();
    return static_cast<int>(result);
}
