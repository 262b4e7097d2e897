/* CoCo (Namazi, Newton, Sanderson and Sattar, 2023): ours, and CoCoP as their program runs it. */
#include "solvers/solvers.h"
#include "support/random.h"

/* Remembers the thief's plan, and returns its objective. */
static double set_aside(tb_toolkit *kit) {
    memcpy(kit->spare_plan, kit->thief->plan, (size_t)kit->thief->m);
    return tb_objective(kit->thief);
}

static void go_back_to_spare_plan(tb_toolkit *kit) {
    memcpy(kit->thief->plan, kit->spare_plan, (size_t)kit->thief->m);
    tb_survey_plan(kit->thief);
}

static void better_of_our_plans(tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    tb_estimated_plan(t, kit->item_order);
    if (tb_out_of_work(t->watch, 0)) return;
    double estimated = set_aside(kit);
    tb_pack_iterative(t, kit->packer);
    if (tb_beats(t, estimated, tb_objective(t))) go_back_to_spare_plan(kit);
}

/* Their estimated-gain plan is often very poor, so a budget must not end with it alone. */
static void better_of_their_plans(tb_toolkit *kit, uint64_t *random) {
    tb_thief *t = kit->thief;
    tb_coco_pack(t, kit->packer, tb_random(random));
    if (tb_out_of_work(t->watch, 0)) return;
    double packed = set_aside(kit);
    tb_coco_estimate(t, kit->item_order, tb_random(random));
    if (!tb_beats(t, tb_objective(t), packed)) go_back_to_spare_plan(kit);
}

static void alternate(tb_toolkit *kit, void (*tour_phase)(tb_thief *, tb_reverser *),
                      uint64_t *random) {
    tb_thief *t = kit->thief;
    for (int phase = 0; !tb_out_of_work(t->watch, 0); phase++) {
        double before = tb_objective(t);
        if (phase % 2)
            tb_boundary_flips(t, kit->ratios, tb_random(random));
        else
            tour_phase(t, kit->reverser);
        if (phase && !tb_beats(t, tb_objective(t), before)) break;
    }
    tb_keep_if_best(kit);
}

void tb_coco(tb_toolkit *kit, uint64_t seed) {
    tb_thief *t = kit->thief;
    for (int64_t start = 0; !tb_is_done(kit); start++) {
        int most_kicks = (int)tb_doubled(1 + t->n / 8, start, t->n);
        tb_start_tour(kit, tb_below(tb_random(&seed), most_kicks + 1), &seed);
        if (tb_is_done(kit)) return;
        better_of_our_plans(kit);
        alternate(kit, tb_guided_reversals, &seed);
    }
}

void tb_cocop(tb_toolkit *kit, uint64_t seed) {
    while (!tb_is_done(kit)) {
        int kicks = tb_below(tb_random(&seed), kit->thief->n + 1);
        tb_start_tour_with(kit, kicks, TB_RANDOM_WALK_KICK, &seed);
        if (tb_is_done(kit)) return;
        better_of_their_plans(kit, &seed);
        alternate(kit, tb_coco_reversals, &seed);
    }
}
