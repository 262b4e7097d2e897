/* Checks OPT's relaxation on an instance whose map is built. */
#ifndef TEST_RELAXATION_H
#define TEST_RELAXATION_H

#include <stdint.h>

#include "thiefbench.h"

void no_solution_exceeds_its_bounds(const tb_instance *instance, uint64_t seed);

#endif
