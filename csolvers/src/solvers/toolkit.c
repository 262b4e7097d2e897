#include "solvers/toolkit.h"

#include "support/random.h"

void tb_set_out(tb_thief *t) {
    memset(t->plan, 0, (size_t)t->m);
    tb_survey_tour(t);
    t->start_tour_length = 0;
    for (int i = 0; i < t->n; i++) t->start_tour_length += t->leg[i];
}

void tb_start_tour_with(tb_toolkit *kit, int64_t kicks, tb_kick kind, uint64_t *random) {
    tb_thief *t = kit->thief;
    /* Drawn either way, so that a given tour leaves the later stages' draws as they were. */
    uint64_t seed = tb_random(random);
    if (kit->start_tour)
        memcpy(t->tour, kit->start_tour, (size_t)t->n * sizeof *t->tour);
    else
        tb_lin_kernighan(kit->lk, &seed, kicks, kind, t->tour);
    tb_set_out(t);
}

void tb_keep_if_best(tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    if (!tb_beats(t, tb_objective(t), kit->best_objective)) return;
    kit->best_objective = tb_objective(t);
    tb_save(&kit->best, t);
}
