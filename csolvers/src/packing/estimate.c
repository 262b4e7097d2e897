/* The estimated-gain plan of Mei, Li and Yao (2014), and its form in CoCo's program. */
#include <string.h>

#include "packing/packing.h"
#include "support/logarithm.h"

/* The time that `weight` adds over the distance `togo`, on top of a constant load. */
static double delay(tb_speed speed, double load, double weight, double togo) {
    double v = speed.top - speed.slowdown * load, loss = speed.slowdown * weight;
    return togo * loss / (v * (v - loss));
}

/* The same if the load grows evenly along a tour of this length, and reaches `load` at its end. */
static double expected_delay(tb_speed speed, double load, double weight, double togo,
                             double length) {
    double v = speed.top - speed.slowdown * load, slower = v - speed.slowdown * weight;
    double growth = speed.slowdown * load / length, lead = growth * togo;
    if (!(lead > 1e-6 * v)) return delay(speed, load, weight, togo);
    return tb_log(v * (slower + lead) / (slower * (v + lead))) / growth;
}

/* What CoCo's program has in its place. Its growth is one of weight, rounded down, but is used as
 * one of speed. So the delay is tiny, and nearly all that fits is taken. */
static double coco_delay(tb_speed speed, double load, double weight, double togo, double length) {
    double growth = length > 0 ? floor(load / length) : 0;
    if (growth == 0) return delay(speed, load, weight, togo);
    double v = speed.top - speed.slowdown * load, slower = v - speed.slowdown * weight;
    double whole = growth * length, past = growth * (length - togo);
    return tb_log((whole + slower) * (past + v) / ((past + slower) * (whole + v))) / growth;
}

/* Writes the distances to go over the slopes, which the next survey makes anew. */
static const double *distances_to_go(tb_thief *t) {
    double length = 0;
    for (int i = t->n - 1; i >= 0; i--) t->slope[i] = length += t->leg[i];
    return t->slope;
}

/* Sorts the items that gain more than `least` in an empty knapsack, by that gain per weight. */
static int order_by_gain(tb_thief *t, const double *togo, tb_entry *order, double least) {
    int count = 0;
    for (int k = 0; k < t->m; k++) {
        double weight = t->item_weight[k], left = togo[t->position[t->item_city[k]]];
        if (weight > t->capacity) continue;
        double gain = t->item_profit[k] - t->renting_ratio * delay(t->speed, 0, weight, left);
        if (gain > least) order[count++] = (tb_entry){weight > 0 ? -gain / weight : -HUGE_VAL, k};
    }
    tb_sort(order, order + t->m, count);
    t->watch->effort +=
        TB_PER_ESTIMATED_ITEM * (int64_t)t->m + TB_PER_SORTED_ESTIMATE * (int64_t)count;
    return count;
}

typedef double second_delay(tb_speed speed, double load, double weight, double togo, double length);

static inline void take_what_pays(tb_thief *t, const double *togo, const tb_entry *order, int count,
                                  second_delay *otherwise) {
    double load = 0;
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < count; i++) {
        int k = order[i].index;
        double weight = t->item_weight[k], left = togo[t->position[t->item_city[k]]];
        if (load + weight > t->capacity) continue;
        if (t->item_profit[k] > t->renting_ratio * delay(t->speed, load, weight, left) ||
            t->item_profit[k] > t->renting_ratio * otherwise(t->speed, load, weight, left, togo[0]))
            t->plan[k] = 1, load += weight;
    }
    tb_survey_plan(t);
}

void tb_estimated_plan(tb_thief *t, tb_entry *order) {
    const double *togo = distances_to_go(t);
    /* What does not pay in an empty knapsack never will. */
    take_what_pays(t, togo, order, order_by_gain(t, togo, order, 0), expected_delay);
}

void tb_coco_estimate(tb_thief *t, tb_entry *order, uint64_t seed) {
    const double *togo = distances_to_go(t);
    int count = order_by_gain(t, togo, order, -HUGE_VAL);
    tb_shuffle_ties(order, order + t->m, count, seed);
    take_what_pays(t, togo, order, count, coco_delay);
}
