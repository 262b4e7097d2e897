#include "solvers/iterated.h"

#include <stdlib.h>

#include "moves/kicks.h"

enum {
    REACH = 30,        /* between the cuts of a narrow kick, along the tour */
    WALK = 3,          /* steps from neighbour to neighbour between cuts on the map */
    REPAIR_WIDTH = 32, /* items and states */
    /* The effort between two repairs of the plan. */
    SEARCH_PER_CITY = 2000,
    SEARCH_PER_ITEM = 500,
};

/* The odds of kicks, in per cent. What is left over goes to double bridges. */
enum {
    WIDE_REVERSALS = 30,
    WIDE_EXCHANGES = 40,
    NARROW_REVERSALS = 0,
    NARROW_EXCHANGES = 30,
    NARROW_ON_MAP = 50, /* cuts of a narrow kick that are near on the map, not along the tour */
};

#define LEAST_REPAIR 5e-4 /* of the profit: a gain that is worth another pass */
#define SPEED_SLACK 0.3   /* of a full knapsack's speed: about what overfilling may take */
#define MOST_SLACK 0.03   /* of the capacity */
#define HEAT 0.8          /* the first temperature, over the mean rent of a leg */
#define WIDE_SHARE 0.5    /* of the effort. A wide kick costs as much as a hundred narrow ones. */

/* Draws `count` different legs, in rising order, each near the one before: on the map if the kick
 * is wide, and otherwise along the tour. */
static bool draw_cuts(const tb_thief *t, int *legs, int count, bool wide, uint64_t *random) {
    int leg = tb_draw(random, t->n);
    bool on_map = wide || tb_draw(random, 100) < NARROW_ON_MAP;
    for (int found = 0, tries = 0; found < count; tries++) {
        if (tries == TB_MOST_DRAWS) return false;
        bool near = !found || wide || abs(leg - legs[0]) <= 3 * REACH;
        if (near && tb_add_cut(legs, found, leg))
            found++;
        else
            leg = legs[0];
        leg = on_map ? t->position[tb_walk(t->map, t->tour[leg], WALK, random)]
                     : (leg + 1 + tb_draw(random, REACH)) % t->n;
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
    t->watch->effort +=
        (last - first) * (int64_t)(TB_PER_REPACKED_CITY + TB_PER_REPACKED_ITEM * t->m / t->n);
}

void tb_kick_tour(tb_descent *d, bool wide, uint64_t *random) {
    tb_thief *t = d->thief;
    int kind = tb_draw(random, 100), e[4];
    uint64_t coins = tb_random(random);
    int reversals = wide ? WIDE_REVERSALS : NARROW_REVERSALS;
    int exchanges = wide ? WIDE_EXCHANGES : NARROW_EXCHANGES;
    int count = kind < reversals ? 2 : kind < reversals + exchanges ? 3 : 4;
    t->watch->effort += TB_PER_KICK;
    if (!draw_cuts(t, e, count, wide, random)) return;
    tb_rearrangement move = {e[0] + 1, e[count - 1], count - 1, {{0}}};
    for (int k = 0; k < count - 1; k++)
        move.pieces[count - 2 - k] =
            (tb_piece){e[k] + 1, e[k + 1], count == 2 || (count == 3 && coins >> k & 1)};
    tb_rearrange(d, &move);
    repack_stretch(d, move.first, move.last,
                   d->price + t->renting_ratio * t->speed.slowdown *
                                  (t->slope[move.last + 1] - t->slope[t->n]));
}

/* Drops the items that bring least for their weight, until the plan fits. */
static void unload(tb_thief *t, tb_entry *order) {
    for (tb_survey_plan(t); tb_room(t) < 0; tb_survey_plan(t)) {
        int count = 0;
        for (int k = 0; k < t->m; k++)
            if (t->plan[k] && t->item_weight[k] > 0)
                order[count++] = (tb_entry){-tb_flip_bound(t, k) / t->item_weight[k], k};
        double excess = -tb_room(t);
        int likely = 1 + (int)(count * excess / (t->capacity + excess) / 2);
        if (likely < count) tb_select(order, 0, count - 1, likely);
        tb_sort(order, order + count, likely);
        for (int i = 0; i < likely && excess > 0; i++)
            t->plan[order[i].index] = 0, excess -= t->item_weight[order[i].index];
        t->watch->effort +=
            TB_PER_UNLOADING_ITEM * (int64_t)t->m + TB_PER_SELECTED_ITEM * (int64_t)count;
    }
}

void tb_repair_plan(tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    unload(t, kit->item_order);
    double before;
    do {
        before = tb_objective(t);
        tb_improve_plan(t, kit->planner, REPAIR_WIDTH, REPAIR_WIDTH);
    } while (tb_objective(t) - before > LEAST_REPAIR * t->profit && !tb_out_of_work(t->watch, 0));
}

/* A full knapsack would block every exchange of items. So the descent may overfill it a little, as
 * far as the thief keeps moving, and pays the price of capacity for all its load. */
static void begin(tb_toolkit *kit, tb_descent *d) {
    tb_thief *t = kit->thief;
    double slack = SPEED_SLACK * (t->speed.top - t->speed.slowdown * t->capacity) / t->speed.top;
    tb_descent_begin(d, slack > 0 ? tb_capacity_price(t, kit->planner) : 0,
                     t->capacity * (1 + (slack < MOST_SLACK ? slack : MOST_SLACK)));
}

void tb_settle(tb_toolkit *kit, tb_descent *d) {
    begin(kit, d);
    tb_descend_everywhere(d, true);
    tb_repair_plan(kit);
}

static void try_kick(tb_descent *d, bool wide, double temperature, uint64_t *random) {
    double before = tb_priced_objective(d), least = before + tb_least_gain(temperature, random);
    tb_kick_tour(d, wide, random);
    tb_descend(d, before);
    if (tb_priced_objective(d) >= least)
        tb_commit(d);
    else
        tb_take_back(d);
}

void tb_iterate(tb_toolkit *kit, tb_descent *d, tb_snapshot *best, double effort,
                uint64_t *random) {
    tb_thief *t = kit->thief;
    const int64_t *now = &t->watch->effort, start = *now;
    double best_objective = tb_objective(t), heat = HEAT * t->renting_ratio * t->time / t->n;
    double left = 1, wide_effort = 0;
    while (left > 0 && !tb_out_of_work(t->watch, 0)) {
        int64_t repair_at =
            *now + SEARCH_PER_CITY * (int64_t)t->n + SEARCH_PER_ITEM * (int64_t)t->m;
        begin(kit, d);
        while (left > 0 && *now < repair_at && !tb_out_of_work(t->watch, 0)) {
            int64_t before = *now;
            bool wide = wide_effort < WIDE_SHARE * (double)(before - start);
            try_kick(d, wide, heat * left, random);
            wide_effort += wide * (double)(*now - before);
            left = 1 - (double)(*now - start) / effort;
        }
        tb_repair_plan(kit);
        if (!tb_beats(t, tb_objective(t), best_objective)) continue;
        best_objective = tb_objective(t);
        tb_save(best, t);
    }
    tb_restore(t, best);
}
