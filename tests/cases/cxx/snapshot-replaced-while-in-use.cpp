// Each reload publishes a new shared object. The twin goes on filling it in.
// mode: static
// mode: --cflag=-O2
#include <memory>
#include <mutex>
#include <thread>

#include "../twin.h"

struct Settings {
    int timeout = 0;
};
static std::mutex mutex;
std::shared_ptr<Settings> current;
int ask(int question);

static std::shared_ptr<Settings> snapshot()
{
    std::lock_guard<std::mutex> lock(mutex);
    return current;
}

int main()
{
    current = std::make_shared<Settings>();
    std::thread reader([] {
        while (ask(snapshot()->timeout)) {
        }
    });
    while (int timeout = ask(0)) {
        auto next = std::make_shared<Settings>();
        if (!BROKEN)
            next->timeout = timeout;
        mutex.lock();
        current = next;
        mutex.unlock();
        if (BROKEN)
            next->timeout = timeout; // expect: data-race
    }
    reader.join();
}
