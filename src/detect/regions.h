/* The global variables of this process, for naming what lies at an address. */
#ifndef DETECT_REGIONS_H
#define DETECT_REGIONS_H
#include "detect/session.h"

/* The site's `object` is the variable's name. Only before threads start. */
void add_global_region(uint64_t address, uint64_t size, uint32_t site);
void forget_global_regions(void);
/* 0 if the address is in none. */
uint32_t global_site_at(uint64_t address);
#endif
