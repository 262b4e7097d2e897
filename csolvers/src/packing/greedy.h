/* Greedy packings by score, which both forms of PackIterative are made of.
 *
 * A packing asks again and again whether a batch of items lowers the objective. Loads only grow, so
 * slopes from an earlier survey still bound the batch's rent from below; and as no leg has slowed
 * by a larger factor than the last one, they bound it from above too. */
#ifndef TB_GREEDY_H
#define TB_GREEDY_H

#include "packing/item_order.h"
#include "packing/packing.h"
#include "solution/checks.h"

typedef struct {
    tb_item_order order;
    int32_t *taken; /* as numbered by the item table */
    int count;
    int depth; /* how much of its order it needed */
    double objective;
} tb_packing;

struct tb_packer {
    tb_item_table table;
    tb_packing packings[3];
    double *empty_slope, *trial_load;
};

/* A packing under way. Of its taken items, the first `surveyed` are in the thief's sums, the first
 * `kept` are there to stay, and the rest up to `count` are the batch on trial. */
typedef struct {
    tb_thief *thief;
    tb_packer *packer;
    int32_t *taken;
    int surveyed, kept, count;
    double room;          /* with the batch */
    double profit;        /* of the batch */
    double slope;         /* the batch's sum of weight * slope */
    double surveyed_pace; /* of the last leg */
} tb_walk;

/* Before the packings for a tour. `to_the_end` is as for tb_item_table_follow_tour. */
void tb_prepare_packings(tb_thief *thief, tb_packer *packer, bool to_the_end);

/* An empty knapsack, and the head of the order. `near` is a packing for another alpha, or NULL. */
tb_walk tb_begin_packing(tb_thief *thief, tb_packer *packer, tb_packing *packing, double alpha,
                         const tb_packing *near);
/* Evaluates all that was taken, the batch on trial included. */
void tb_end_packing(tb_packing *packing, const tb_walk *walk);
/* Makes it the thief's plan. */
void tb_adopt_packing(tb_thief *thief, const tb_packer *packer, const tb_packing *packing);

/* Surveys the kept items, and decides on fresh bounds or, failing that, exactly. */
bool tb_lowers_on_survey(tb_walk walk);
/* For the checking build. The thief's plan is free while packings are tried. */
bool tb_is_judged_right(const tb_walk *walk, bool stays);

static inline void tb_take(tb_walk *w, int k) {
    const tb_item_table *table = &w->packer->table;
    w->taken[w->count++] = k;
    w->room -= table->weight[k];
    w->profit += table->profit[k];
    w->slope += table->weight[k] * w->thief->slope[table->position[k]];
}

static inline bool tb_surely_lowers(const tb_walk *w) {
    const tb_thief *t = w->thief;
    return t->renting_ratio * t->speed.slowdown * (1 - 1e-9) * w->slope > w->profit;
}

static inline bool tb_surely_pays(const tb_walk *w) {
    const tb_thief *t = w->thief;
    double slowing =
        (t->speed.top - t->speed.slowdown * (t->capacity - w->room)) * w->surveyed_pace;
    return t->renting_ratio * t->speed.slowdown * (1 + 1e-9) * w->slope <=
           w->profit * slowing * slowing;
}

/* Keeps the batch unless it lowers the objective, and says which. If `forced`, it stays anyway. */
static inline bool tb_judge(tb_walk *w, double room_before, bool forced) {
    bool stays = forced || tb_surely_pays(w);
    if (!stays && !tb_surely_lowers(w)) {
        stays = !tb_lowers_on_survey(*w);
        w->surveyed = w->kept;
        w->surveyed_pace = w->thief->pace[w->thief->n - 1];
    }
    TB_CHECK(forced || tb_is_judged_right(w, stays));
    if (stays)
        w->kept = w->count;
    else
        w->count = w->kept, w->room = room_before;
    w->profit = w->slope = 0;
    return stays;
}

#endif
