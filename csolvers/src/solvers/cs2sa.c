/* CS2SA* (El Yafrani and Ahiod, 2016 and 2018): steepest 2-opt in turn with simulated annealing.
 *
 * The paper's schedule takes seconds to minutes. Here the first start has few trials at each
 * temperature, and the number doubles every second start, until the paper's number is reached. */
#include "solution/checks.h"
#include "solvers/solvers.h"
#include "support/logarithm.h"
#include "support/random.h"

static int64_t trials_in_the_paper(int m) {
    static const double items[] = {1, 130, 496, 991, 3038, 18512, 75556, 169046, 338090};
    static const double factor[] = {57872, 13896, 700, 350, 16, 1, 0.16, 0.0493, 0.03};
    int i = 0;
    while (i < 7 && m > items[i + 1]) i++;
    double share = m < items[8] ? (m - items[i]) / (items[i + 1] - items[i]) : 1;
    return (int64_t)(m * (factor[i] + share * (factor[i + 1] - factor[i])) + 0.5);
}

static void drop_the_worst_item(tb_thief *t) {
    double best = 0;
    int worst = -1;
    for (int32_t item = 0; item < t->m && !tb_out_of_work(t->watch, TB_PER_DROP_CANDIDATE);
         item++) {
        if (!t->plan[item] || tb_flip_bound(t, item) <= best) continue;
        double gain = tb_flip_gain(t, &item, 1);
        if (gain > best) best = gain, worst = item;
    }
    if (worst < 0) return;
    tb_flip(t, worst);
    tb_survey_loads(t);
}

static void try_flip(tb_thief *t, double temperature, uint64_t bits) {
    int32_t item = tb_below(bits, t->m);
    if (tb_flip_sign(t, item) * t->item_weight[item] > tb_room(t)) return;
    double bound = tb_flip_bound(t, item), chance = ((uint32_t)bits + 0.5) / 4294967296.0;
    TB_CHECK(tb_flips_gain_at_most(t, &item, 1, bound));
    /* log(chance) is at least 1 - 1 / chance, which spares most trials the logarithm. */
    if (bound * chance < temperature * (chance - 1)) return;
    double least = temperature * tb_log(chance);
    t->watch->effort += TB_PER_CS2SA_LOGARITHM;
    if (bound < least || tb_flip_gain(t, &item, 1) < least) return;
    tb_flip(t, item);
    tb_survey_loads(t);
}

static void anneal(tb_thief *t, uint8_t *best_plan, int64_t trials, uint64_t seed) {
    double best = tb_objective(t);
    memcpy(best_plan, t->plan, (size_t)t->m);
    for (double temperature = 98; temperature > 1 && !tb_out_of_work(t->watch, 0);
         temperature *= 0.9578) {
        for (int64_t trial = 0; trial < trials && !tb_out_of_work(t->watch, TB_PER_CS2SA_TRIAL);
             trial++)
            try_flip(t, temperature, tb_random(&seed));
        if (!tb_beats(t, tb_objective(t), best)) continue;
        best = tb_objective(t);
        memcpy(best_plan, t->plan, (size_t)t->m);
    }
    memcpy(t->plan, best_plan, (size_t)t->m);
    tb_survey_plan(t);
}

void tb_cs2sa(tb_toolkit *kit, uint64_t seed) {
    tb_thief *t = kit->thief;
    double least_saving = t->n >= 50000 ? 1000 : t->m >= 100000 ? 10 : 0.1;
    for (int64_t start = 0; !tb_is_done(kit); start++) {
        int64_t trials = tb_doubled(1 + t->m / 32, start / 2, trials_in_the_paper(t->m));
        tb_start_tour(kit, tb_doubled(1, start, t->n) - 1, &seed);
        if (tb_is_done(kit)) return;
        tb_estimated_plan(t, kit->item_order);
        drop_the_worst_item(t);
        double before;
        do {
            before = tb_objective(t);
            tb_steepest_two_opt(t, least_saving);
            anneal(t, kit->spare_plan, trials, tb_random(&seed));
        } while (tb_beats(t, tb_objective(t), before));
        tb_keep_if_best(kit);
    }
}
