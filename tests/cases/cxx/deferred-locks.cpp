/* std::lock takes two deferred unique_locks in any order. The twin lets go before it counts. */
#include <mutex>
#include <thread>

#include "../twin.h"

static std::mutex left, right;
static int count;

static void work(std::mutex &a, std::mutex &b)
{
    {
        std::unique_lock first(a, std::defer_lock), second(b, std::defer_lock);
        std::lock(first, second);
        if (!BROKEN)
            count++;
    }
    if (BROKEN)
        count++; // expect: data-race
}

int main()
{
    std::thread other([] { work(left, right); });
    work(right, left);
    other.join();
}
