/* The plan that would be best if items could be divided, rounded to whole ones.
 *
 * In that plan an item is taken if its ratio exceeds a threshold: the price of capacity, plus the
 * rent for a little more weight from its city on. Given the final load and the price, one pass from
 * the tour's end yields thresholds and plan together. The right guess leaves no load over at the
 * start, and the price is 0 unless the knapsack is full. So there is one unknown, and what is left
 * over rises with it. */
#include <string.h>

#include "packing/packing.h"

/* Returns the weight taken. Writes the plan if `plan` is given. */
static double walk_back(const tb_thief *t, const tb_slot *slots, double final_load, double price,
                        uint8_t *plan) {
    double rate = t->renting_ratio * t->speed.slowdown, threshold = price, taken = 0;
    double v = t->speed.top - t->speed.slowdown * final_load, rent = rate / (v * v);
    int count = 0;
    for (int i = t->n - 1; i >= 0; i--) {
        threshold += t->leg[i] * rent;
        const tb_slot *slot = slots + t->first_item[t->tour[i]],
                      *end = slots + t->first_item[t->tour[i] + 1];
        if (slot == end || !(slot->ratio > threshold)) continue;
        for (; slot < end && slot->ratio > threshold; slot++, count++) {
            if (plan && taken + slot->weight > t->capacity) continue;
            taken += slot->weight;
            if (plan) plan[slot->item] = 1;
        }
        v = t->speed.top - t->speed.slowdown * (taken < final_load ? final_load - taken : 0);
        rent = rate / (v * v);
    }
    t->watch->effort +=
        TB_PER_THRESHOLD_CITY * (int64_t)t->n + TB_PER_THRESHOLD_ITEM * (int64_t)count;
    return taken;
}

/* The unknown runs from 0 to 2: up to 1 it fills the knapsack, and beyond that it raises the price.
 */
static double price_at(double unknown, double usual_ratio) {
    return unknown > 1 ? usual_ratio * (unknown - 1) / (2 - unknown) : 0;
}

static double surplus(const tb_thief *t, const tb_slot *slots, double unknown, double usual_ratio,
                      uint8_t *plan) {
    double final_load = t->capacity * (unknown < 1 ? unknown : 1);
    return final_load - walk_back(t, slots, final_load, price_at(unknown, usual_ratio), plan);
}

static double plan_for(tb_thief *t, const tb_ratios *ratios, double unknown) {
    memset(t->plan, 0, (size_t)t->m);
    surplus(t, ratios->slots, unknown, ratios->usual, t->plan);
    tb_survey_plan(t);
    return price_at(unknown, ratios->usual);
}

double tb_threshold_plan(tb_thief *t, const tb_ratios *ratios) {
    double low = 0, high = 2 - 1e-9, below = -t->capacity, above = t->capacity, unknown = 1;
    for (int round = 0, last_side = 0; round < 16 && (high - low) * t->m >= 0.5; round++) {
        double over = surplus(t, ratios->slots, unknown, ratios->usual, NULL);
        if (fabs(over) * t->m < 2 * t->capacity) return plan_for(t, ratios, unknown);
        /* Regula falsi, in the Illinois form. */
        if (over >= 0) {
            below /= last_side > 0 ? 2 : 1;
            high = unknown, above = over, last_side = 1;
        } else {
            above /= last_side < 0 ? 2 : 1;
            low = unknown, below = over, last_side = -1;
        }
        unknown = low + (high - low) * below / (below - above);
    }
    /* One item late on the tour can tip all the choices before it, and then no guess is right. */
    plan_for(t, ratios, low);
    double heavier = tb_objective(t), price = plan_for(t, ratios, high);
    return tb_objective(t) >= heavier ? price : plan_for(t, ratios, low);
}
