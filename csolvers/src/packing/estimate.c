/* The estimated-gain plan of Mei, Li and Yao (2014). */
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

void tb_estimated_plan(tb_thief *t, tb_entry *order) {
    double *togo = t->slope, length = 0, load = 0; /* the survey below writes the slopes anew */
    for (int i = t->n - 1; i >= 0; i--) togo[i] = length += t->leg[i];
    int count = 0;
    for (int k = 0; k < t->m; k++) {
        double weight = t->item_weight[k], left = togo[t->position[t->item_city[k]]];
        if (weight > t->capacity) continue;
        double gain = t->item_profit[k] - t->renting_ratio * delay(t->speed, 0, weight, left);
        /* What does not pay in an empty knapsack never will. */
        if (gain > 0) order[count++] = (tb_entry){weight > 0 ? -gain / weight : -HUGE_VAL, k};
    }
    tb_sort(order, order + t->m, count);
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < count; i++) {
        int k = order[i].index;
        double weight = t->item_weight[k], left = togo[t->position[t->item_city[k]]];
        if (load + weight > t->capacity) continue;
        if (t->item_profit[k] > t->renting_ratio * delay(t->speed, load, weight, left) ||
            t->item_profit[k] >
                t->renting_ratio * expected_delay(t->speed, load, weight, left, length))
            t->plan[k] = 1, load += weight;
    }
    t->watch->effort += 8 * (int64_t)t->m + 110 * (int64_t)count;
    tb_survey_plan(t);
}
