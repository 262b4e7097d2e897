/* The (1+1)-EA on the plan, and random local search as its case of one flip a trial.
 *
 * Near a local optimum nearly every trial fails on its weight or on the sum of its tangent bounds.
 * A screen finds the others, eight trials at a time. It only skips work, and changes no result. */
#include "packing/packing.h"
#include "solution/checks.h"
#include "support/random.h"

enum { MOST_FLIPS = 16 }; /* more have a chance below the 2^-32 that a draw resolves */
enum { TRIALS_PER_KEY = 1 << 20 };

struct tb_mutator {
    uint32_t at_most[MOST_FLIPS]; /* the chance of at most k + 1 flips, out of 2^32 - 1 */
    tb_prospect *prospects;
};

tb_mutator *tb_mutator_new(tb_arena *arena, const tb_thief *t) {
    tb_mutator *mutator = TB_NEW(arena, tb_mutator, 1);
    tb_prospect *prospects = TB_NEW(arena, tb_prospect, t->m);
    if (arena->failed) return NULL;
    mutator->prospects = prospects;
    /* Binomial(m, 1/m) without its 0, from the ratios of successive terms. */
    double sums[MOST_FLIPS], term = 1, sum = 0;
    for (int k = 1; k <= MOST_FLIPS; k++) {
        sums[k - 1] = sum += term;
        term *= k < t->m ? (double)(t->m - k) / ((k + 1.0) * (t->m - 1)) : 0;
    }
    for (int k = 0; k < MOST_FLIPS; k++)
        mutator->at_most[k] = (uint32_t)(sums[k] / sum * UINT32_MAX);
    return mutator;
}

/* With room for the rounding errors of a few additions. An overflow only lets trials pass. */
static inline float rounded_up(double value) {
    value += 1e-6 * fabs(value) + 1e-30;
    return (float)value;
}

/* Returns whether any trial can still succeed. */
static bool raise_screen(const tb_thief *t, tb_mutator *mutator, tb_screen *screen) {
    float largest = -1;
    double most_gain = 0;
    for (int k = 0; k < t->m; k++) {
        float gain = rounded_up(tb_flip_bound(t, k));
        mutator->prospects[k] =
            (tb_prospect){gain, rounded_up(-tb_flip_sign(t, k) * t->item_weight[k])};
        largest = gain > largest ? gain : largest;
        most_gain += gain > 0 ? gain : 0;
    }
    screen->room = rounded_up(tb_room(t));
    screen->most_gain = rounded_up(most_gain);
    t->watch->effort += TB_PER_SCREEN_ITEM * (int64_t)t->m;
    for (int32_t k = 0; TB_CHECKED && largest < 0 && k < t->m; k++)
        TB_CHECK(tb_flips_gain_at_most(t, &k, 1, 0));
    return largest >= 0;
}

static int draw_flips(const tb_screen *screen, const uint32_t *at_most, uint32_t trial,
                      int32_t *items) {
    uint32_t hash = TB_FIRST_ROUND(trial, screen->key), draw = 0, pick = 0;
    int count = 0;
    do {
        hash = TB_NEXT_ROUND(hash, screen->key, pick);
        uint64_t bits = (uint64_t)hash * screen->m;
        draw = pick++ ? draw : (uint32_t)bits;
        items[count] = (int32_t)(bits >> 32);
        int same = 0;
        while (items[same] != items[count]) same++;
        count += same == count;
    } while (draw > at_most[count - 1]);
    return count;
}

/* Makes the flips if they fit and are no worse. Returns their gain, below 0 if they were not made.
 */
static double try_flips(tb_thief *t, int32_t *items, int count) {
    double weight = 0, bound = 0;
    for (int i = 0; i < count; i++) {
        weight += tb_flip_sign(t, items[i]) * t->item_weight[items[i]];
        bound += tb_flip_bound(t, items[i]);
    }
    TB_CHECK(tb_flips_gain_at_most(t, items, count, bound));
    if ((weight > tb_room(t)) | (bound < 0)) return -1;
    double gain = tb_flip_gain(t, items, count);
    if (gain < 0) return gain;
    for (int i = 0; i < count; i++) tb_flip(t, items[i]);
    tb_survey_loads(t);
    return gain;
}

int64_t tb_evolve_plan(tb_thief *t, tb_mutator *mutator, const tb_stage *stage, tb_budget budget,
                       uint64_t seed) {
    static const uint32_t always_one[] = {UINT32_MAX, UINT32_MAX, UINT32_MAX};
    const uint32_t *at_most = stage->kind == TB_RLS ? always_one : mutator->at_most;
    tb_screen screen = {.prospects = mutator->prospects,
                        .m = (uint32_t)t->m,
                        .at_most = {at_most[0], at_most[1], at_most[2]}};
    int64_t end = stage->patience < stage->limit ? stage->patience : stage->limit;
    bool is_timed = budget.deadline > 0;
    /* The screen costs O(m) and any success voids it, so it waits for a run of failures. */
    int64_t failures = 0, screen_at = t->m / 16 + 1;
    for (int64_t done = 0; t->m && done < end; done += TRIALS_PER_KEY) {
        screen.key = tb_random(&seed);
        for (uint32_t trial = 0; trial < TRIALS_PER_KEY && done + trial < end; trial++) {
            if (tb_out_of_work(t->watch, TB_PER_EA_TRIAL)) return end;
            if (is_timed && done + trial && tb_is_spent(&budget, t->watch, done + trial))
                return done + trial;
            if (failures == screen_at && !raise_screen(t, mutator, &screen))
                return is_timed ? done + trial : end;
            int32_t items[MOST_FLIPS];
            if (failures >= screen_at) {
                uint32_t from = trial, last = end - done < TRIALS_PER_KEY ? (uint32_t)(end - done)
                                                                          : TRIALS_PER_KEY;
                trial = t->kernels->trials(&screen, from, last - 1);
                t->watch->effort += TB_PER_SCREENED_TRIAL * (int64_t)(trial - from);
                for (; TB_CHECKED && from < trial; from++)
                    TB_CHECK(tb_flips_gain_at_most(t, items,
                                                   draw_flips(&screen, at_most, from, items), 0));
            }
            double gain = try_flips(t, items, draw_flips(&screen, at_most, trial, items));
            failures = gain < 0 ? failures + 1 : 0;
            if (gain > 0) end = done + trial + 1 + stage->patience;
            end = end < stage->limit ? end : stage->limit;
        }
    }
    return is_timed && !t->m ? 1 : end;
}
