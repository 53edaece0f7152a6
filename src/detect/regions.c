#include "detect/regions.h"

#include <string.h>

#include "detect/actor.h"

struct region {
    uint64_t start, end;
    uint32_t site;
};

/* Sorted. They mostly come in order, so inserting is cheap. */
static struct {
    struct region *items;
    uint32_t count, capacity;
} regions;

static uint32_t count_starting_by(uint64_t address)
{
    uint32_t low = 0;
    for (uint32_t high = regions.count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (regions.items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void add_global_region(uint64_t address, uint64_t size, uint32_t site)
{
    uint32_t place = count_starting_by(address);
    regions.items =
        with_room(regions.items, regions.count, &regions.capacity, sizeof *regions.items);
    memmove(regions.items + place + 1, regions.items + place,
            (regions.count++ - place) * sizeof *regions.items);
    regions.items[place] = (struct region){address, address + size, site};
}

void forget_global_regions(void)
{
    memset(&regions, 0, sizeof regions);
}

uint32_t global_site_at(uint64_t address)
{
    uint32_t place = count_starting_by(address);
    return place && address < regions.items[place - 1].end ? regions.items[place - 1].site : 0;
}
