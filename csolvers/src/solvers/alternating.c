#include "solvers/alternating.h"

#include "solvers/iterated.h"
#include "support/random.h"

enum {
    /* The odds of kicks, in per cent. Every step kicks the tour, the plan, or both. */
    TOUR_KICKS = 70,
    PLAN_KICKS = 70,
    MOST_KICKED = 5,
    MOST_TURNS = 3,
};

/* Flips a few items. Then it drops others at random until the plan fits, and fills the room left.
 */
static void kick_plan(tb_thief *t, uint64_t *random) {
    int last = 0, count = 0;
    for (int left = 1 + tb_draw(random, MOST_KICKED); left; left--) {
        last = tb_draw(random, t->m);
        t->plan[last] ^= t->item_weight[last] <= t->capacity;
    }
    double load = 0;
    for (int k = 0; k < t->m; k++) {
        load += t->plan[k] * t->item_weight[k];
        if (t->plan[k] && k != last) t->taken[count++] = k;
    }
    while (load > t->capacity && count) {
        int i = tb_draw(random, count), k = t->taken[i];
        t->taken[i] = t->taken[--count], t->plan[k] = 0, load -= t->item_weight[k];
    }
    for (int i = 0, k = tb_draw(random, t->m); i < t->m; i++, k = k + 1 < t->m ? k + 1 : 0)
        if (!t->plan[k] && k != last && load + t->item_weight[k] <= t->capacity)
            t->plan[k] = 1, load += t->item_weight[k];
    t->watch->effort += TB_PER_KICK + TB_PER_KICKED_ITEM * (int64_t)t->m;
    tb_survey_plan(t);
}

static void kick(tb_toolkit *kit, tb_descent *d, uint64_t *random) {
    tb_thief *t = kit->thief;
    int kind = tb_draw(random, 100);
    if (kind < TOUR_KICKS) {
        tb_descent_begin(d, 0, t->capacity);
        tb_kick_tour(d, true, random);
        tb_survey_tour(t);
        tb_threshold_plan(t, kit->ratios);
    }
    if (kind >= 100 - PLAN_KICKS && t->m) kick_plan(t, random);
}

/* Improves tour and plan in turn, until one gains nothing or the tour is the `known` one. */
static void take_turns(tb_toolkit *kit, tb_descent *d, const int32_t *known) {
    tb_thief *t = kit->thief;
    for (int turn = 0; turn < MOST_TURNS; turn++) {
        double before = tb_objective(t);
        tb_descent_begin(d, 0, t->capacity);
        tb_descend_everywhere(d, false);
        tb_survey_plan(t);
        if (turn && !tb_beats(t, tb_objective(t), before)) return;
        if (!memcmp(t->tour, known, (size_t)t->n * sizeof *known)) return;
        before = tb_objective(t);
        tb_repair_plan(kit);
        if (!tb_beats(t, tb_objective(t), before)) return;
    }
}

void tb_alternate(tb_toolkit *kit, tb_descent *d, tb_snapshot *best, double effort,
                  uint64_t *random) {
    tb_thief *t = kit->thief;
    const int64_t *now = &t->watch->effort, start = *now;
    double best_objective = tb_objective(t);
    while ((double)(*now - start) < effort && !tb_out_of_work(t->watch, 0)) {
        kick(kit, d, random);
        take_turns(kit, d, best->tour);
        /* The kick's own sum of weights may have rounded the other way. */
        if (tb_room(t) >= 0 && tb_beats(t, tb_objective(t), best_objective)) {
            best_objective = tb_objective(t);
            tb_save(best, t);
        } else {
            tb_restore(t, best);
        }
    }
}
