/* The (1+1)-EA on the plan, and random local search as its case of one flip a trial.
 *
 * A trial's first draw gives the number of flips and the first item, and seeds the draws of the
 * others. Near a local optimum that first draw nearly always proves the trial a failure:
 * for any price >= 0 per weight, flips that fit gain at most
 *
 *     price * room + sum of (tangent bound - price * weight change),
 *
 * and the terms of that sum, the reduced bounds, are mostly far below 0. The screen only skips
 * work; it never changes which trials succeed. */
#include "random.h"
#include "stages.h"

enum { MOST_FLIPS = 16 }; /* more have a chance below the 2^-32 that a draw resolves */

struct tb_mutator {
    uint32_t at_most[MOST_FLIPS]; /* the chance of at most k + 1 flips, out of 2^32 - 1 */
    double *reduced;              /* by item */
    double allowance[4];          /* what 0, 1, 2 or more further flips add at most */
};

tb_mutator *tb_mutator_new(tb_arena *arena, const tb_thief *t) {
    tb_mutator *mutator = TB_NEW(arena, tb_mutator, 1);
    double *reduced = TB_NEW(arena, double, t->m);
    if (arena->failed) return NULL;
    mutator->reduced = reduced;
    /* Binomial(m, 1/m) without its 0, from the ratios of successive terms. */
    double sums[MOST_FLIPS], term = 1, sum = 0;
    for (int k = 1; k <= MOST_FLIPS; k++) {
        sums[k - 1] = sum += term;
        term *= k < t->m ? (double)(t->m - k) / ((k + 1.0) * (t->m - 1)) : 0;
    }
    for (int k = 0; k < MOST_FLIPS; k++) mutator->at_most[k] = (uint32_t)(sums[k] / sum * UINT32_MAX);
    return mutator;
}

/* Any price is valid. The best is the bound per weight at which the items worth having overflow
 * the knapsack, which a few bisections come close to. */
static double choose_price(const tb_thief *t, const double *bound) {
    double low = 0, high = 0, demand = 0;
    for (int k = 0; k < t->m; k++) {
        double wanted = (bound[k] > 0) & !t->plan[k];
        high += wanted * bound[k], demand += wanted * t->item_weight[k];
    }
    if (demand <= tb_room(t)) return 0;
    high = 4 * high / demand;
    for (int round = 0; round < 4; round++) {
        double price = (low + high) / 2;
        demand = 0;
        for (int k = 0; k < t->m; k++) {
            double change = tb_flip_sign(t, k) * t->item_weight[k];
            demand += (bound[k] > price * change) * change;
        }
        *(demand > tb_room(t) ? &low : &high) = price;
    }
    return (low + high) / 2;
}

/* Returns whether any trial can still succeed. */
static bool raise_screen(const tb_thief *t, tb_mutator *mutator) {
    double *reduced = mutator->reduced, largest = -HUGE_VAL, positive = 0;
    for (int k = 0; k < t->m; k++) reduced[k] = tb_flip_bound(t, k);
    double price = choose_price(t, reduced);
    for (int k = 0; k < t->m; k++) {
        reduced[k] -= price * (tb_flip_sign(t, k) - 1e-9) * t->item_weight[k];
        largest = reduced[k] > largest ? reduced[k] : largest;
        positive += (reduced[k] > 0) * reduced[k];
    }
    for (int further = 0; further < 4; further++) {
        double most = further < 3 && further * largest < positive ? further * largest : positive;
        mutator->allowance[further] = price * tb_room(t) + most;
    }
    t->watch->effort += 10 * (int64_t)t->m;
    return largest + mutator->allowance[3] >= 0;
}

/* The first trial from `trial` on that passes the screen, or `end`. */
static int64_t skip_failures(const tb_mutator *mutator, int m, uint32_t count_mask, uint64_t seed,
                             int64_t trial, int64_t end) {
    const uint32_t *at_most = mutator->at_most;
    for (seed += (uint64_t)trial * TB_GOLDEN; trial < end; trial++) {
        uint64_t bits = tb_random(&seed);
        uint32_t draw = (uint32_t)bits & count_mask;
        int further = (draw > at_most[0]) + (draw > at_most[1]) + (draw > at_most[2]);
        if (mutator->reduced[tb_below(bits, m)] + mutator->allowance[further] >= 0) break;
    }
    return trial;
}

static int draw_flips(const tb_mutator *mutator, int m, uint32_t count_mask, uint64_t bits,
                      int32_t *items) {
    uint32_t draw = (uint32_t)bits & count_mask;
    int count = 1;
    items[0] = tb_below(bits, m);
    while (draw > mutator->at_most[count - 1]) {
        int same = 0;
        items[count] = tb_below(tb_random(&bits), m);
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
    uint32_t count_mask = stage->kind == TB_RLS ? 0 : UINT32_MAX;
    int64_t trial = 0, end = stage->patience < stage->limit ? stage->patience : stage->limit;
    /* The screen costs O(m) and any success voids it, so it waits for a run of failures. */
    int64_t failures = 0, screen_at = t->m / 4 + 1;
    while (t->m && trial < end && !tb_should_stop(t->watch, 30)) {
        if (failures == screen_at && !raise_screen(t, mutator)) break;
        if (failures >= screen_at) {
            int64_t from = trial, stop = end - trial > 1000000 ? trial + 1000000 : end - 1;
            trial = skip_failures(mutator, t->m, count_mask, seed, trial, stop);
            t->watch->effort += 2 * (trial - from);
        }
        int32_t items[MOST_FLIPS];
        uint64_t bits = tb_mix(seed + (uint64_t)++trial * TB_GOLDEN);
        double gain = try_flips(t, items, draw_flips(mutator, t->m, count_mask, bits, items));
        failures = gain < 0 ? failures + 1 : 0;
        if (gain > 0)
            end = stage->limit - trial > stage->patience ? trial + stage->patience : stage->limit;
    }
    return end;
}
