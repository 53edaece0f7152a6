// A vector that grows joins nothing. The twin writes before it is cleared.
// mode: --cflag=-std=c++20
#include <thread>
#include <vector>

#include "../twin.h"

int limit = 1;
void use(int value);

int main(int argc, char **)
{
    std::vector<std::jthread> threads;
    while (argc-- > 0)
        threads.emplace_back([] { use(limit); });
    if (!BROKEN)
        threads.clear();
    limit = 2; // expect: data-race
}
