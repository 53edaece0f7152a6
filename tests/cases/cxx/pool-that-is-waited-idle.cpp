// Each task has its own element, and the total is read once the pool is idle. The twin's tasks add
// to the total without its lock.
// mode: static
// mode: --cflag=-O2
#include <condition_variable>
#include <functional>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

#include "../twin.h"

class Pool
{
    std::vector<std::thread> workers;
    std::queue<std::function<void()>> tasks;
    std::mutex mutex;
    std::condition_variable filled, idle;
    bool stop = false;
    int busy = 0;

    void work()
    {
        for (;;) {
            std::function<void()> task;
            {
                std::unique_lock<std::mutex> lock(mutex);
                filled.wait(lock, [this] { return stop || !tasks.empty(); });
                if (stop && tasks.empty())
                    return;
                task = std::move(tasks.front());
                tasks.pop();
                busy++;
            }
            task();
            std::lock_guard<std::mutex> lock(mutex);
            busy--;
            idle.notify_all();
        }
    }

  public:
    explicit Pool(int size)
    {
        workers.reserve(size);
        for (int i = 0; i < size; i++)
            workers.emplace_back([this] { work(); });
    }

    void add(std::function<void()> task)
    {
        std::lock_guard<std::mutex> lock(mutex);
        tasks.push(std::move(task));
        filled.notify_one();
    }

    void wait_until_idle()
    {
        std::unique_lock<std::mutex> lock(mutex);
        idle.wait(lock, [this] { return tasks.empty() && busy == 0; });
    }

    void finish()
    {
        {
            std::lock_guard<std::mutex> lock(mutex);
            stop = true;
        }
        filled.notify_all();
        for (auto &worker : workers)
            worker.join();
    }
};

int main(int argc, char **)
{
    std::vector<int> squares(50);
    std::mutex total_mutex;
    int total = 0;
    Pool pool(argc);
    for (int i = 0; i < 50; i++)
        pool.add([&, i] {
            squares[i] = i * i;
#if !BROKEN
            std::lock_guard<std::mutex> lock(total_mutex);
#endif
            total += i; // expect: data-race
        });
    pool.wait_until_idle();
    int result = total;
    pool.finish();
    return result + squares[3];
}
