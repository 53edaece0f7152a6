// Threads draw indexes, and move strings into those elements. The twin draws none.
// mode: static
// mode: --cflag=-O2
#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include "../twin.h"

int input();

int main()
{
    std::vector<std::string> names(input());
    std::atomic<size_t> next{0};
    auto fill = [&] {
        for (size_t i; (i = BROKEN ? next.load() : next++) < names.size();)
            names[i] = std::to_string(input()); // expect: data-race
    };
    std::thread helper(fill);
    fill();
    helper.join();
}
