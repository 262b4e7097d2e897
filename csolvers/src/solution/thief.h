/* A solution under improvement, with the running sums that make moves cheap to judge.
 *
 * Time is convex in the load, so its tangent never overstates what an added weight costs and never
 * understates what a dropped one saves. `slope` gives that tangent in O(1), and most moves fail on
 * it without being evaluated. */
#ifndef TB_THIEF_H
#define TB_THIEF_H

#include "support/kernels.h"
#include "tour/map.h"

#define TB_MAX_ITEMS 10000000
/* A difference below this share of the amounts compared is rounding error: a tie. */
#define TB_ROUNDING 1e-12

typedef struct {
    const tb_map *map;
    const tb_kernels *kernels;
    tb_watch *watch;
    int n, m;
    const double *item_profit, *item_weight;
    const int32_t *item_city;
    int32_t *first_item, *items; /* city c holds items[first_item[c] .. first_item[c + 1]) */
    double capacity, renting_ratio;
    tb_speed speed;

    int32_t *tour;
    uint8_t *plan;
    double start_tour_length;

    int32_t *position; /* by city */
    double *leg;       /* from here on by position: the distance to the next one */
    double *picked;    /* the weight loaded there */
    double *load;      /* the weight carried from there */
    double *pace;      /* 1 / speed */
    double *slope;     /* the sum of leg * pace^2 to the end; slope[n] is 0 */
    double *rest;      /* the time to the end; up to date only after tb_survey_rest */
    double profit, time;
    int32_t *taken; /* working memory */
} tb_thief;

/* Checks the instance. The solution is undefined until a tour is set and surveyed. */
tb_status tb_thief_init(tb_thief *thief, tb_arena *arena, const tb_instance *instance);

/* Each brings the sums up to date, and calls the next. */
void tb_survey_tour(tb_thief *thief);  /* after `tour` changed */
void tb_survey_plan(tb_thief *thief);  /* after `plan` changed */
void tb_survey_loads(tb_thief *thief); /* after `picked` or `leg` changed */

/* After the cities at positions first .. last, with their `picked`, were rearranged. */
void tb_survey_stretch(tb_thief *thief, int first, int last);

void tb_survey_rest(tb_thief *thief);

/* Reverses the cities at positions first .. last, and surveys the result. */
void tb_reverse(tb_thief *thief, int first, int last);

/* Flips an item in `plan`, `picked` and `profit`; tb_survey_loads does the rest. */
void tb_flip(tb_thief *thief, int item);

/* The objective gained by flipping `count` different items, which it reorders. They must fit. */
double tb_flip_gain(const tb_thief *thief, int32_t *items, int count);

static inline double tb_objective(const tb_thief *t) {
    return t->profit - t->renting_ratio * t->time;
}

static inline double tb_room(const tb_thief *t) { return t->capacity - t->load[t->n - 1]; }

static inline double tb_time_between(const tb_thief *t, int from, int to) {
    return t->rest[from] - t->rest[to];
}

/* 1 if a flip takes the item, -1 if it drops it. */
static inline double tb_flip_sign(const tb_thief *t, int item) { return 1 - 2 * t->plan[item]; }

/* The tangent: the rent for a little more weight from this position on. */
static inline double tb_rent_per_weight(const tb_thief *t, int position) {
    return t->renting_ratio * t->speed.slowdown * t->slope[position];
}

/* No less than the gain of a flip, rounding error included. Bounds add up over several flips. */
static inline double tb_flip_bound_at(const tb_thief *t, int item, double rent_per_weight) {
    double profit = t->item_profit[item], rent = rent_per_weight * t->item_weight[item];
    return tb_flip_sign(t, item) * (profit - rent) + 1e-9 * profit;
}

static inline double tb_flip_bound(const tb_thief *t, int item) {
    return tb_flip_bound_at(t, item, tb_rent_per_weight(t, t->position[t->item_city[item]]));
}

/* Whether `objective` beats `other` by more than rounding error. */
static inline bool tb_beats(const tb_thief *t, double objective, double other) {
    return objective - other > TB_ROUNDING * (t->profit + t->renting_ratio * t->time);
}

#endif
