/* The working memory of all stages, made as it is needed, and what the solvers have in common. */
#ifndef TB_TOOLKIT_H
#define TB_TOOLKIT_H

#include "moves/moves.h"
#include "packing/packing.h"
#include "solution/snapshot.h"
#include "tour/lin_kernighan.h"

typedef struct {
    tb_thief *thief;
    const int32_t *start_tour; /* optional: stands in for every Lin-Kernighan tour */
    tb_lk *lk;
    tb_packer *packer;
    tb_inserter *inserter;
    tb_mutator *mutator;
    tb_ratios *ratios;
    tb_reverser *reverser;
    tb_planner *planner;
    tb_entry *item_order;
    uint8_t *spare_plan;

    tb_snapshot best; /* of the solver at work */
    double best_objective;
} tb_toolkit;

/* Surveys a new tour, with an empty knapsack. */
void tb_set_out(tb_thief *thief);

void tb_start_tour_with(tb_toolkit *kit, int64_t kicks, tb_kick kind, uint64_t *random);

static inline void tb_start_tour(tb_toolkit *kit, int64_t kicks, uint64_t *random) {
    tb_start_tour_with(kit, kicks, TB_LOCAL_KICK, random);
}

/* Remembers the thief's solution if it is the best so far. */
void tb_keep_if_best(tb_toolkit *kit);

/* Whether the budget is spent and there is a solution to show for it. */
static inline bool tb_is_done(const tb_toolkit *kit) {
    return tb_out_of_work(kit->thief->watch, TB_PER_SOLVER_STEP) && kit->best_objective > -HUGE_VAL;
}

/* `first` doubled so many times, but no more than `most`. With it a solver's first rounds are short
 * and its later ones as in its paper, without its knowing the budget. */
static inline int64_t tb_doubled(int64_t first, int64_t times, int64_t most) {
    for (; times > 0 && first < most; times--) first *= 2;
    return first < most ? first : most;
}

#endif
