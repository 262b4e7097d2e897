#include "solution/thief.h"

#include <string.h>

static bool within(double value, double low) { return value >= low && value <= 1e15; }

static bool is_valid(const tb_instance *in) {
    bool valid = in->items >= 0 && within(in->capacity, 1e-9) && within(in->renting_ratio, 0) &&
                 within(in->min_speed, 1e-9) && within(in->max_speed, in->min_speed) &&
                 in->max_speed <= 1e6 * in->min_speed;
    for (int64_t k = 0; k < in->items; k++)
        valid = valid && within(in->profit[k], 0) && within(in->weight[k], 0) &&
                (uint32_t)in->city[k] < (uint32_t)in->map->cities;
    return valid;
}

tb_status tb_thief_init(tb_thief *t, tb_arena *arena, const tb_instance *in) {
    if (in->items > TB_MAX_ITEMS) return TB_TOO_LARGE;
    if (!is_valid(in)) return TB_INVALID;
    int n = t->n = in->map->cities, m = t->m = (int)in->items;
    t->map = in->map;
    t->item_profit = in->profit, t->item_weight = in->weight, t->item_city = in->city;
    t->capacity = in->capacity, t->renting_ratio = in->renting_ratio;
    t->speed = (tb_speed){in->max_speed, (in->max_speed - in->min_speed) / in->capacity};
    t->first_item = TB_NEW(arena, int32_t, n + 1);
    t->items = TB_NEW(arena, int32_t, m);
    t->taken = TB_NEW(arena, int32_t, m);
    t->tour = TB_NEW(arena, int32_t, n);
    t->plan = TB_NEW(arena, uint8_t, m);
    t->position = TB_NEW(arena, int32_t, n);
    int padded = TB_PADDED(n);
    double *sums = TB_NEW(arena, double, 6 * padded);
    if (arena->failed) return TB_NO_MEMORY;
    t->leg = sums, t->picked = sums + padded, t->load = sums + 2 * padded;
    t->pace = sums + 3 * padded, t->slope = sums + 4 * padded, t->rest = sums + 5 * padded;
    memset(sums, 0, 2 * (size_t)padded * sizeof *sums);

    memset(t->first_item, 0, (size_t)(n + 1) * sizeof *t->first_item);
    for (int k = 0; k < m; k++) t->first_item[in->city[k]]++;
    for (int city = 0; city < n; city++) t->first_item[city + 1] += t->first_item[city];
    for (int k = m - 1; k >= 0; k--) t->items[--t->first_item[in->city[k]]] = k;
    return TB_OK;
}

static void measure(tb_thief *t, int first, int last) {
    for (int i = first; i <= last; i++) {
        t->position[t->tour[i]] = i;
        t->leg[i] = tb_distance(t->map, t->tour[i], t->tour[i + 1 < t->n ? i + 1 : 0]);
    }
    t->watch->effort += TB_PER_MEASURED_LEG * (int64_t)(last - first);
}

void tb_survey_tour(tb_thief *t) {
    measure(t, 0, t->n - 1);
    tb_survey_plan(t);
}

void tb_survey_stretch(tb_thief *t, int first, int last) {
    measure(t, first - 1, last);
    tb_survey_loads(t);
}

void tb_survey_plan(tb_thief *t) {
    double profit = 0;
    int32_t *taken = t->taken, count = 0;
    for (int k = 0, m = t->m; k < m; k++) taken[count] = k, count += t->plan[k];
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    for (int i = 0; i < count; i++) {
        t->picked[t->position[t->item_city[taken[i]]]] += t->item_weight[taken[i]];
        profit += t->item_profit[taken[i]];
    }
    t->profit = profit;
    t->watch->effort += TB_PER_SURVEYED_ITEM * (int64_t)t->m;
    tb_survey_loads(t);
}

void tb_survey_loads(tb_thief *t) {
    t->kernels->loads(t->picked, t->n, t->load);
    t->time = t->kernels->slopes(t->leg, t->load, t->n, t->speed, t->pace, t->slope);
    t->watch->effort += TB_PER_SURVEYED_LOAD * (int64_t)t->n;
}

void tb_survey_rest(tb_thief *t) {
    double time = t->rest[t->n] = 0;
    for (int i = t->n - 1; i >= 0; i--) t->rest[i] = time += t->leg[i] * t->pace[i];
    t->watch->effort += t->n;
}

void tb_reverse(tb_thief *t, int first, int last) {
    for (int i = first, j = last; i < j; i++, j--) {
        int32_t city = t->tour[i];
        double picked = t->picked[i];
        t->tour[i] = t->tour[j], t->picked[i] = t->picked[j];
        t->tour[j] = city, t->picked[j] = picked;
    }
    tb_survey_stretch(t, first, last);
}

void tb_flip(tb_thief *t, int item) {
    double sign = tb_flip_sign(t, item);
    t->picked[t->position[t->item_city[item]]] += sign * t->item_weight[item];
    t->profit += sign * t->item_profit[item];
    t->plan[item] ^= 1;
}

static int place(const tb_thief *t, int item) { return t->position[t->item_city[item]]; }

double tb_flip_gain(const tb_thief *t, int32_t *items, int count) {
    for (int i = 1; i < count; i++)
        for (int j = i; j > 0 && place(t, items[j]) < place(t, items[j - 1]); j--) {
            int32_t item = items[j];
            items[j] = items[j - 1], items[j - 1] = item;
        }
    double gain = 0, size = 0, weight = 0;
    for (int i = 0; i < count; i++) {
        int item = items[i], from = place(t, item);
        int legs = (i + 1 < count ? place(t, items[i + 1]) : t->n) - from;
        weight += tb_flip_sign(t, item) * t->item_weight[item];
        double loss = t->speed.slowdown * weight, rent = t->renting_ratio * loss;
        rent *= t->kernels->secant(t->leg + from, t->load + from, legs, t->speed, loss);
        gain += tb_flip_sign(t, item) * t->item_profit[item] - rent;
        size += t->item_profit[item] + fabs(rent);
        t->watch->effort += legs;
    }
    return fabs(gain) > TB_ROUNDING * size ? gain : 0;
}
