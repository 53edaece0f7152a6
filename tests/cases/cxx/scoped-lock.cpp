/* scoped_lock takes two mutexes safely in any order. The twin takes them one by one. */
// mode: static
// mode: --cflag=-O2
#include <mutex>
#include <thread>

#include "../twin.h"

static std::mutex left, right;
static int count;

static void work(std::mutex &a, std::mutex &b)
{
#if BROKEN
    std::lock_guard first(a);
    std::lock_guard second(b); // expect: deadlock
#else
    std::scoped_lock both(a, b);
#endif
    count++;
}

int main()
{
    std::thread other([] { work(left, right); });
    work(right, left);
    other.join();
}
