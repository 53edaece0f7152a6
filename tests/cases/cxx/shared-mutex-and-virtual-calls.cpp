/* A virtual method writes under an exclusive lock; the twin's under a shared one. */
// mode: static
// mode: --cflag=-O2
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "../twin.h"

struct Counter {
    virtual void add() = 0;
    virtual ~Counter() = default;
};
struct Locked : Counter {
    std::shared_mutex mutex;
    int count = 0;
    void add() override
    {
#if BROKEN
        std::shared_lock guard(mutex);
#else
        std::lock_guard guard(mutex);
#endif
        count++; // expect: data-race
    }
};

int main()
{
    std::shared_ptr<Counter> counter = std::make_shared<Locked>();
    std::jthread first([counter] { counter->add(); });
    std::jthread second([counter] { counter->add(); });
}
