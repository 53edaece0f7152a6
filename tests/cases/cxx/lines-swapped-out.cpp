// The writer takes all waiting lines at once. The twin does so without the lock.
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "../twin.h"

static std::mutex mutex;
static std::condition_variable changed;
std::vector<std::string> lines;
bool stop;

static void write_lines()
{
    for (bool last = false; !last;) {
        std::vector<std::string> batch;
        std::unique_lock<std::mutex> lock(mutex);
        changed.wait(lock, [] { return stop || !lines.empty(); });
        last = stop;
        if (!BROKEN)
            batch.swap(lines);
        lock.unlock();
        if (BROKEN)
            batch.swap(lines); // expect: data-race
        for (auto &line : batch)
            std::puts(line.c_str());
    }
}

static void add(std::string line, bool last)
{
    std::lock_guard<std::mutex> lock(mutex);
    lines.push_back(std::move(line));
    stop = last;
    changed.notify_one();
}

int main()
{
    std::thread writer(write_lines);
    for (int i = 9; i >= 0; i--)
        add(std::to_string(i), i == 0);
    writer.join();
}
