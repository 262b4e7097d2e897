/* The (1+1)-EA on the plan, and random local search as its case of one flip a trial.
 *
 * A hash of a trial's number gives its first item and its number of flips. Near a local optimum
 * those nearly always prove it a failure: for any price >= 0 per weight, flips that fit gain at most
 *
 *     price * room + sum of (tangent bound - price * weight change),
 *
 * and the terms of that sum, the reduced bounds, are mostly far below 0. So each item needs some
 * least number of flips beside it. This screen only skips work, and never changes a result. */
#include "random.h"
#include "stages.h"

enum { MOST_FLIPS = 16 }; /* more have a chance below the 2^-32 that a draw resolves */
enum { TRIALS_PER_KEY = 1 << 20 };

struct tb_mutator {
    uint32_t at_most[MOST_FLIPS]; /* the chance of at most k + 1 flips, out of 2^32 - 1 */
    uint32_t *least_draw;         /* by item: the screen */
    double *reduced, *change;     /* by item: the bound, and the change of weight */
};

tb_mutator *tb_mutator_new(tb_arena *arena, const tb_thief *t) {
    tb_mutator *mutator = TB_NEW(arena, tb_mutator, 1);
    double *reduced = TB_NEW(arena, double, 2 * t->m);
    uint32_t *least_draw = TB_NEW(arena, uint32_t, t->m);
    if (arena->failed) return NULL;
    mutator->least_draw = least_draw, mutator->reduced = reduced, mutator->change = reduced + t->m;
    /* Binomial(m, 1/m) without its 0, from the ratios of successive terms. */
    double sums[MOST_FLIPS], term = 1, sum = 0;
    for (int k = 1; k <= MOST_FLIPS; k++) {
        sums[k - 1] = sum += term;
        term *= k < t->m ? (double)(t->m - k) / ((k + 1.0) * (t->m - 1)) : 0;
    }
    for (int k = 0; k < MOST_FLIPS; k++) mutator->at_most[k] = (uint32_t)(sums[k] / sum * UINT32_MAX);
    return mutator;
}

/* Any price is valid. This one lies between the best bound per weight among the items left behind
 * and the worst among those taken, where the knapsack's linear relaxation has it too. */
static double choose_price(const tb_thief *t, const tb_mutator *mutator) {
    double best_left = 0, worst_taken = HUGE_VAL, demand = 0;
    for (int k = 0; k < t->m; k++) {
        double bound = mutator->reduced[k], change = mutator->change[k];
        demand += (bound > 0) * change;
        if ((change > 0) & (bound > best_left * change)) best_left = bound / change;
        if ((change < 0) & (bound > worst_taken * change)) worst_taken = bound / change;
    }
    if (demand <= tb_room(t) || worst_taken == HUGE_VAL) return 0;
    return (best_left + (worst_taken > 0 ? worst_taken : 0)) / 2;
}

/* Returns whether any trial can still succeed. */
static bool raise_screen(const tb_thief *t, tb_mutator *mutator, bool single) {
    double *reduced = mutator->reduced, *change = mutator->change;
    double room = tb_room(t), largest = -HUGE_VAL, positive = 0;
    int m = t->m;
    for (int k = 0; k < m; k++) {
        reduced[k] = tb_flip_bound(t, k);
        change[k] = tb_flip_sign(t, k) * t->item_weight[k];
    }
    double price = choose_price(t, mutator), slack = price * (room + 1e-9 * t->capacity);
    for (int k = 0; k < m; k++) {
        double term = reduced[k] - price * change[k];
        largest = term > largest ? term : largest;
        positive += term > 0 ? term : 0;
    }
    /* What a trial's other flips add at most, if they are one, two, or more. */
    double one = largest, two = 2 * largest < positive ? 2 * largest : positive, many = positive;
    if (single) one = two = many = -HUGE_VAL;
    uint32_t *least_draw = mutator->least_draw, lowest = UINT32_MAX;
    uint32_t from_one = mutator->at_most[0], from_two = mutator->at_most[1], from_many = mutator->at_most[2];
    for (int k = 0; k < m; k++) {
        double lack = price * change[k] - reduced[k] - slack;
        uint32_t least = lack <= many ? from_many : UINT32_MAX;
        least = lack <= two ? from_two : least;
        least = lack <= one ? from_one : least;
        least_draw[k] = least = (reduced[k] >= 0) & (change[k] <= room) ? 0 : least;
        lowest = least < lowest ? least : lowest;
    }
    t->watch->effort += 10 * (int64_t)m;
    return lowest < UINT32_MAX;
}

static int draw_flips(const tb_mutator *mutator, int m, bool single, uint64_t key, uint32_t trial,
                      int32_t *items) {
    uint64_t bits = tb_trial(key, trial, m), random = key ^ (uint64_t)trial << 32;
    int count = 1;
    items[0] = (int32_t)(bits >> 32);
    while (!single && (uint32_t)bits > mutator->at_most[count - 1]) {
        int same = 0;
        items[count] = tb_below(tb_random(&random), m);
        while (items[same] != items[count]) same++;
        count += same == count;
    }
    return count;
}

/* Makes the flips if they fit and are no worse. Returns their gain, below 0 if they were not made. */
static double try_flips(tb_thief *t, int32_t *items, int count) {
    double weight = 0, bound = 0;
    for (int i = 0; i < count; i++) {
        weight += tb_flip_sign(t, items[i]) * t->item_weight[items[i]];
        bound += tb_flip_bound(t, items[i]);
    }
    if ((weight > tb_room(t)) | (bound < 0)) return -1;
    double gain = tb_flip_gain(t, items, count);
    if (gain < 0) return gain;
    for (int i = 0; i < count; i++) tb_flip(t, items[i]);
    tb_survey_loads(t);
    return gain;
}

int64_t tb_evolve_plan(tb_thief *t, tb_mutator *mutator, const tb_stage *stage, uint64_t seed) {
    bool single = stage->kind == TB_RLS;
    int64_t end = stage->patience < stage->limit ? stage->patience : stage->limit;
    /* The screen costs O(m) and any success voids it, so it waits for a run of failures. */
    int64_t failures = 0, screen_at = t->m / 4 + 1;
    for (int64_t done = 0; t->m && done < end; done += TRIALS_PER_KEY) {
        uint64_t key = tb_random(&seed);
        for (uint32_t trial = 0; trial < TRIALS_PER_KEY && done + trial < end; trial++) {
            if (tb_should_stop(t->watch, 30)) return end;
            if (failures == screen_at && !raise_screen(t, mutator, single)) return end;
            if (failures >= screen_at) {
                uint32_t from = trial, last = end - done < TRIALS_PER_KEY ? (uint32_t)(end - done) : TRIALS_PER_KEY;
                trial = t->kernels->trials(mutator->least_draw, t->m, key, from, last - 1);
                t->watch->effort += trial - from;
            }
            int32_t items[MOST_FLIPS];
            double gain = try_flips(t, items, draw_flips(mutator, t->m, single, key, trial, items));
            failures = gain < 0 ? failures + 1 : 0;
            if (gain > 0) end = done + trial + 1 + stage->patience;
            end = end < stage->limit ? end : stage->limit;
        }
    }
    return end;
}
