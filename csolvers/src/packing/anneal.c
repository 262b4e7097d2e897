/* Simulated annealing on the plan: single flips, and the best plan met is the result.
 *
 * The temperature starts at the stage's share of the mean profit and falls linearly to 0. */
#include "packing/packing.h"
#include "solution/checks.h"
#include "support/logarithm.h"
#include "support/random.h"

void tb_anneal(tb_thief *t, uint8_t *best_plan, const tb_stage *stage, uint64_t seed) {
    if (!t->m) return;
    double total_profit = 0, best = tb_objective(t);
    for (int k = 0; k < t->m; k++) total_profit += t->item_profit[k];
    double cooling = stage->temperature * total_profit / t->m / (double)stage->limit;
    bool at_best = true; /* `best_plan` is written only on leaving the best */

    for (int64_t left = stage->limit; left > 0 && !tb_out_of_work(t->watch, TB_PER_ANNEALING_TRIAL);
         left--) {
        uint64_t bits = tb_random(&seed);
        int32_t item = tb_below(bits, t->m);
        if (tb_flip_sign(t, item) * t->item_weight[item] > tb_room(t)) continue;
        /* Metropolis' rule with the draw made first, so that the tangent can reject. */
        double least = cooling * (double)left * tb_log(((uint32_t)bits + 0.5) / 4294967296.0);
        TB_CHECK(tb_flips_gain_at_most(t, &item, 1, tb_flip_bound(t, item)));
        if (tb_flip_bound(t, item) < least || tb_flip_gain(t, &item, 1) < least) continue;
        tb_flip(t, item);
        tb_survey_loads(t);
        if (tb_beats(t, tb_objective(t), best)) {
            best = tb_objective(t);
            at_best = true;
        } else if (at_best) {
            memcpy(best_plan, t->plan, (size_t)t->m);
            best_plan[item] ^= 1;
            at_best = false;
            t->watch->effort += t->m / TB_COPIED_ITEMS_PER_UNIT;
        }
    }
    if (at_best) return;
    memcpy(t->plan, best_plan, (size_t)t->m);
    tb_survey_plan(t);
}
