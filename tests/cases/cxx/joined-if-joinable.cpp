// A class joins its thread if it has one. The twin reads the count before that.
// mode: static
// mode: --cflag=-O2
#include <atomic>
#include <thread>

#include "../twin.h"

class Counter
{
    std::thread thread;
    std::atomic<bool> running{true};
    int count = 0;

    void loop()
    {
        while (running)
            count++; // expect: data-race
    }

  public:
    void start()
    {
        thread = std::thread(&Counter::loop, this);
    }
    int get() const
    {
        return count;
    }

    void stop()
    {
        running = false;
        if (thread.joinable())
            thread.join();
    }
};

int main()
{
    Counter counter;
    counter.start();
    int early = BROKEN ? counter.get() : 0;
    counter.stop();
    return early + counter.get();
}
