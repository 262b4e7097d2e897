/* A local search on tour and plan together, whose changes can be taken back.
 *
 * It looks only at cities that a change has touched, and a move costs time in proportion to the
 * stretch that it rearranges. Between tb_descent_begin and the next survey the thief's `slope` and
 * `rest` are right only up to a constant, and the knapsack may be overfull. */
#ifndef TB_DESCENT_H
#define TB_DESCENT_H

#include "moves/rearrangement.h"
#include "solution/ratios.h"
#include "support/queue.h"

typedef struct {
    tb_thief *thief;
    const tb_ratios *ratios;
    double price;    /* of a unit of weight, in place of the capacity */
    double heaviest; /* the load that is allowed */

    tb_queue queue;

    /* What tb_take_back returns to, and where the thief differs from it. */
    int32_t *kept_tour;
    double *kept_leg, *kept_picked, kept_profit;
    int changed_first, changed_last;
    int32_t *flipped, flip_count;
    uint8_t *flip_marks; /* by item: 1 if listed in `flipped`, plus 2 if it differs */

    int32_t *spare_tour;
    double *spare_leg, *spare_picked;
} tb_descent;

tb_descent *tb_descent_new(tb_arena *arena, tb_thief *thief, const tb_ratios *ratios);

/* Starts from the thief's surveyed solution, with no city waiting. */
void tb_descent_begin(tb_descent *descent, double price, double heaviest);

/* Each makes a change, and marks the cities around it to be looked at. */
void tb_rearrange(tb_descent *descent, const tb_rearrangement *move);
void tb_descent_flip(tb_descent *descent, int item);

/* Brings the sums up to date after flips from this position on. */
void tb_descent_reload(tb_descent *descent, int first);

/* Improves until no city waits, or the budget is spent; or until the priced objective is `known`,
 * which is taken for a return to the local optimum that had it. */
void tb_descend(tb_descent *descent, double known);

/* The same from every city. Without `flips`, the plan stays as it is. */
void tb_descend_everywhere(tb_descent *descent, bool flips);

void tb_commit(tb_descent *descent);
void tb_take_back(tb_descent *descent);

/* The objective, less the price of the load. */
static inline double tb_priced_objective(const tb_descent *d) {
    return tb_objective(d->thief) - d->price * d->thief->load[d->thief->n - 1];
}

#endif
