#include "solvers/iterated.h"

#include "support/logarithm.h"
#include "support/random.h"

static int below(uint64_t *random, int bound) { return tb_below(tb_random(random), bound); }

static int neighbour_of(const tb_thief *t, int city, uint64_t *random) {
    return t->map->neighbours[city * TB_NEIGHBOURS + below(random, t->map->degree)].city;
}

/* Draws `count` different legs, in rising order: close on the map, or else close along the tour. */
static bool draw_cuts(const tb_thief *t, int *legs, int count, bool on_map, uint64_t *random) {
    int leg = below(random, t->n);
    for (int found = 0, tries = 0; found < count; tries++) {
        if (tries == 12) return false;
        bool known = false;
        for (int k = 0; k < found; k++) known |= legs[k] == leg;
        if (!known) {
            int k = found++;
            for (; k && legs[k - 1] > leg; k--) legs[k] = legs[k - 1];
            legs[k] = leg;
        }
        int city = t->tour[leg];
        for (int step = 0; on_map && step < 3; step++) city = neighbour_of(t, city, random);
        leg = on_map ? t->position[city] : (leg + 1 + below(random, (int)20)) % t->n;
    }
    return true;
}

/* Gives the cities at first .. last the items that pay there, from the last to the first. */
static void repack_stretch(tb_descent *d, int first, int last, double end_threshold) {
    tb_thief *t = d->thief;
    double rate = t->renting_ratio * t->speed.slowdown, threshold = end_threshold,
           load = t->load[last], least = t->load[first - 1];
    double total = t->load[t->n - 1];
    int changed = -1;
    for (int i = last; i >= first; i--) {
        double v = t->speed.top - t->speed.slowdown * (load > least ? load : least);
        threshold += rate * t->leg[i] / (v * v);
        for (int s = t->first_item[t->tour[i]]; s < t->first_item[t->tour[i] + 1]; s++) {
            const tb_slot *slot = &d->ratios->slots[s];
            if ((slot->ratio > threshold) == t->plan[slot->item]) continue;
            double weight = tb_flip_sign(t, slot->item) * slot->weight;
            if (total + weight > d->heaviest) continue;
            total += weight, changed = i;
            tb_descent_flip(d, slot->item);
        }
        load -= t->picked[i];
    }
    if (changed >= 0) tb_descent_reload(d, changed);
    t->watch->effort += (last - first) * (int64_t)(6 + 2 * t->m / t->n);
}

static void kick(tb_descent *d, uint64_t *random) {
    tb_thief *t = d->thief;
    int kind = below(random, 100), e[4];
    uint64_t coins = tb_random(random);
    int count = kind < 10 ? 2 : kind < 50 ? 3 : 4;
    t->watch->effort += 150;
    if (!draw_cuts(t, e, count, below(random, 100) < 70, random)) return;
    tb_rearrangement move = {e[0] + 1, e[count - 1], count - 1, {{0}}};
    for (int k = 0; k < count - 1; k++)
        move.pieces[count - 2 - k] =
            (tb_piece){e[k] + 1, e[k + 1], count == 2 || (count == 3 && coins >> k & 1)};
    tb_rearrange(d, &move);
    if (below(random, 100) < 0)
        repack_stretch(d, move.first, move.last,
                       d->price + t->renting_ratio * t->speed.slowdown *
                                      (t->slope[move.last + 1] - t->slope[t->n]));
}

/* Makes the plan fit, and as good as a narrow dynamic program can. */
static void repair(tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    tb_survey_plan(t);
    while (tb_room(t) < 0) {
        int worst = -1;
        double least = HUGE_VAL;
        for (int k = 0; k < t->m; k++) {
            if (!t->plan[k] || !t->item_weight[k]) continue;
            double loss = -tb_flip_bound(t, k) / t->item_weight[k];
            if (loss < least) least = loss, worst = k;
        }
        t->watch->effort += 5 * (int64_t)t->m;
        t->plan[worst] = 0;
        tb_survey_plan(t);
    }
    tb_improve_plan(t, kit->planner, (int)32, (int)32);
}

static void begin(tb_toolkit *kit, tb_descent *d) {
    tb_thief *t = kit->thief;
    double slack = 0.3 * (t->speed.top - t->speed.slowdown * t->capacity) / t->speed.top;
    tb_descent_begin(d, slack ? tb_capacity_price(t, kit->planner) : 0,
                     t->capacity * (1 + (slack < 0.03 ? slack : 0.03)));
}

void tb_settle(tb_toolkit *kit, tb_descent *d) {
    tb_thief *t = kit->thief;
    begin(kit, d);
    for (int i = t->n - 1; i >= 0; i--) tb_look_at(d, t->tour[i]);
    tb_descend(d);
    repair(kit);
}

void tb_iterate(tb_toolkit *kit, tb_descent *d, tb_snapshot *best, int64_t kicks,
                uint64_t *random) {
    tb_thief *t = kit->thief;
    double best_objective = tb_objective(t), heat = 0.3 * t->renting_ratio * t->time / t->n;
    for (int64_t left = kicks; left > 0 && !tb_out_of_work(t->watch, 0);) {
        begin(kit, d);
        for (int batch = (int)100 + t->m / 16; batch && left && !tb_out_of_work(t->watch, 0);
             batch--, left--) {
            double chance = ((uint32_t)tb_random(random) + 0.5) / 4294967296.0;
            double least =
                tb_priced_objective(d) + heat * (double)left / (double)kicks * tb_log(chance);
            kick(d, random);
            tb_descend(d);
            if (tb_priced_objective(d) >= least)
                tb_commit(d);
            else
                tb_take_back(d);
        }
        repair(kit);
        if (!tb_beats(t, tb_objective(t), best_objective)) continue;
        best_objective = tb_objective(t);
        tb_save(best, t);
    }
    tb_restore(t, best);
}
