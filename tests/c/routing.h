/* Checks trials, chains and forecasts on an instance whose map is built. */
#ifndef TEST_ROUTING_H
#define TEST_ROUTING_H

#include <stdint.h>

#include "thiefbench.h"

void routing_keeps_its_sums(const tb_instance *instance, uint64_t seed);

#endif
