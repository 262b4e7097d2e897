/* Tunes the multipliers by a proximal bundle method.
 *
 * Each route gives a plane below the bound, as a function of the multipliers. The next trial is the
 * lowest point above the planes so far, with a penalty for straying from the best point. */
#ifndef TB_BUNDLE_H
#define TB_BUNDLE_H

#include "optimum/neighbourhoods.h"

#define TB_BUNDLE_ROUTES 128

typedef struct {
    int n, count;
    double centre[TB_OPT_CITIES]; /* the best multipliers */
    double value;                 /* of the highest plane there */
    double stride;                /* the inverse of the penalty */
    int64_t added;
    tb_route routes[TB_BUNDLE_ROUTES];
    double weights[TB_BUNDLE_ROUTES]; /* in the mixture of planes that the last trial followed */
    int64_t used[TB_BUNDLE_ROUTES];   /* `added` when it last had weight */
    double slopes[TB_BUNDLE_ROUTES][TB_OPT_CITIES]; /* 1 less the visits */
    double products[TB_BUNDLE_ROUTES][TB_BUNDLE_ROUTES];
} tb_bundle;

/* Starts from a guess. NULL if memory fails. */
tb_bundle *tb_bundle_new(tb_arena *arena, const tb_problem *problem);

/* Lowers the bound on all solutions, for up to so many trials. It ends sooner once they promise
 * little of the way down to `floor`, a solution's objective. The routes that the relaxation's
 * `neighbourhoods` forbid are forgotten first. */
void tb_tune(tb_bundle *bundle, tb_relaxation *estimate, const tb_cities *neighbourhoods,
             int trials, double floor);

/* Lowers the mean bound of beginnings that have equally many cities. It starts afresh from the
 * multipliers in `centre`. */
void tb_tune_for(tb_bundle *bundle, tb_relaxation *estimate, const tb_beginning *sample, int size,
                 int trials);

#endif
