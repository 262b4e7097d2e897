/* An instance as OPT reads it. A set of cities is a word, with a bit for each. */
#ifndef TB_PROBLEM_H
#define TB_PROBLEM_H

#include "solution/thief.h"

#define TB_OPT_CITIES 64
#define TB_OPT_ITEMS 5000

typedef uint64_t tb_cities;

typedef struct {
    double weight, profit;
    int32_t index; /* in the instance */
} tb_item;

typedef struct {
    int n, m;
    tb_cities cities; /* all */
    tb_watch *watch;
    const tb_kernels *kernels;
    tb_speed speed;
    double renting_ratio;
    double capacity; /* the most that fits, as solutions are checked */
    double heaviest; /* no sum of weights that fit, however it is rounded, is above it */
    double
        unit; /* about profit plus rent; in this unit, a table neither overflows nor underflows */
    double distance[TB_OPT_CITIES][TB_OPT_CITIES];
    tb_cities successors[TB_OPT_CITIES]; /* without the first city */
    /* City c has items[first_item[c] .. first_item[c + 1]): those of any use, best ratio first. */
    int first_item[TB_OPT_CITIES + 1];
    tb_item items[TB_OPT_ITEMS];
} tb_problem;

/* NULL if memory fails. */
tb_problem *tb_problem_new(tb_arena *arena, const tb_thief *thief);

static inline tb_cities tb_city(int city) { return (tb_cities)1 << city; }

static inline int tb_count_cities(tb_cities set) {
    int count = 0;
    for (; set; set &= set - 1) count++;
    return count;
}

/* The lowest city of a set that is not empty. */
static inline int tb_first_city(tb_cities set) {
#ifdef __GNUC__
    return __builtin_ctzll(set);
#else
    int city = 0;
    while (!(set >> city & 1)) city++;
    return city;
#endif
}

static inline double tb_rent_per_distance(const tb_problem *p, double load) {
    return p->renting_ratio / (p->speed.top - p->speed.slowdown * load);
}

#endif
