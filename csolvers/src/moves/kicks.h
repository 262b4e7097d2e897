/* What the iterated local searches have in common: where they cut, and what loss they accept. */
#ifndef TB_KICKS_H
#define TB_KICKS_H

#include "solution/thief.h"
#include "support/logarithm.h"
#include "support/random.h"

#define TB_MOST_DRAWS 12 /* for the cuts of one kick */

/* The city at the end of a random walk from neighbour to neighbour. */
static inline int tb_walk(const tb_map *map, int city, int steps, uint64_t *random) {
    for (; steps > 0; steps--)
        city = map->neighbours[city * TB_NEIGHBOURS + tb_draw(random, map->degree)].city;
    return city;
}

/* Adds a leg to `count` others in rising order, unless it is among them. */
static inline bool tb_add_cut(int *legs, int count, int leg) {
    for (int k = 0; k < count; k++)
        if (legs[k] == leg) return false;
    for (; count && legs[count - 1] > leg; count--) legs[count] = legs[count - 1];
    legs[count] = leg;
    return true;
}

/* The least gain that is accepted, by the rule of simulated annealing. It is negative. */
static inline double tb_least_gain(double temperature, uint64_t *random) {
    return temperature * tb_log(((uint32_t)tb_random(random) + 0.5) / 4294967296.0);
}

#endif
