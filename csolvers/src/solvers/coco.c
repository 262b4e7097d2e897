/* CoCo (Namazi, Newton, Sanderson and Sattar, 2023). */
#include "solvers/solvers.h"
#include "support/random.h"

static void better_of_two_plans(tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    tb_estimated_plan(t, kit->item_order);
    if (tb_out_of_work(t->watch, 0)) return;
    double estimated = tb_objective(t);
    memcpy(kit->spare_plan, t->plan, (size_t)t->m);
    tb_pack_iterative(t, kit->packer);
    if (!tb_beats(t, estimated, tb_objective(t))) return;
    memcpy(t->plan, kit->spare_plan, (size_t)t->m);
    tb_survey_plan(t);
}

void tb_coco(tb_toolkit *kit, uint64_t seed) {
    tb_thief *t = kit->thief;
    for (int64_t start = 0; !tb_is_done(kit); start++) {
        int most_kicks = (int)tb_doubled(1 + t->n / 8, start, t->n);
        tb_start_tour(kit, tb_below(tb_random(&seed), most_kicks + 1), &seed);
        if (tb_is_done(kit)) return;
        better_of_two_plans(kit);
        for (int phase = 0; !tb_out_of_work(t->watch, 0); phase++) {
            double before = tb_objective(t);
            if (phase % 2)
                tb_boundary_flips(t, kit->ratios, tb_random(&seed));
            else
                tb_guided_reversals(t, kit->reverser);
            if (phase && !tb_beats(t, tb_objective(t), before)) break;
        }
        tb_keep_if_best(kit);
    }
}
