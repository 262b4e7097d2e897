#include "routing/routing.h"

#include "moves/cuts.h"
#include "moves/kicks.h"
#include "packing/packing.h"
#include "routing/chains.h"
#include "routing/long_moves.h"
#include "solution/snapshot.h"

enum {
    PATIENCE = 8,      /* forecasts of long moves in a row that may prove wrong */
    LONGEST_WALK = 16, /* between the cuts of a kick */
    /* The effort between two plans, from which the forecasts take their thresholds. */
    SEARCH_PER_CITY = 1500,
    SEARCH_PER_ITEM = 500,
};

#define HEAT 0.4        /* the first temperature, over the mean rent of a leg */
#define SLACK 2         /* mean legs: the length that a long move may add */
#define LEAST_PASS 0.01 /* of the rent: a gain by long moves that is worth another pass */

struct tb_router {
    tb_thief *thief;
    const tb_ratios *ratios;
    tb_trial *trial;
    tb_snapshot best;
    double best_value; /* see `replan` */
    tb_entry *order;
};

tb_router *tb_router_new(tb_arena *arena, tb_thief *t, const tb_ratios *ratios) {
    tb_router *r = TB_NEW(arena, tb_router, 1);
    if (!r) return NULL;
    *r = (tb_router){.thief = t, .ratios = ratios};
    r->trial = tb_trial_new(arena, t, tb_forecaster_new(arena, t, ratios));
    r->best = tb_snapshot_new(arena, t->n, t->m);
    r->order = TB_NEW(arena, tb_entry, 2 * t->n);
    return r;
}

/* Draws four legs in rising order. They are near on the map, and may be far along the tour. */
static bool draw_cuts(const tb_thief *t, int *legs, uint64_t *random) {
    int leg = legs[0] = tb_draw(random, t->n), steps = 1 + tb_draw(random, LONGEST_WALK), found = 1;
    for (int tries = 0; found < 4 && tries < TB_MOST_DRAWS; tries++) {
        int city = t->tour[tb_draw(random, 2) ? tb_next_position(t, leg) : leg];
        leg = t->position[tb_walk(t->map, city, steps, random)];
        found += tb_add_cut(legs, found, leg);
        t->watch->effort += TB_PER_DRAWN_STEP * (steps + 2);
    }
    return found == 4;
}

static void double_bridge(tb_trial *trial, const int *legs) {
    const tb_thief *t = trial->thief;
    tb_pieces tour;
    tb_copy_pieces(&tour, &trial->tour);
    for (int k = 0; k < 3; k++) tb_reverse_pieces(&tour, legs[k], legs[k + 1]);
    tb_reverse_pieces(&tour, legs[0], legs[3]);
    tb_merge_pieces(&tour);
    tb_set_trial(trial, &tour, tb_forecast(trial->forecaster, &tour));
    for (int k = 0; k < 4; k++) {
        tb_enqueue(&trial->queue, t->tour[legs[k]]);
        tb_enqueue(&trial->queue, t->tour[tb_next_position(t, legs[k])]);
    }
}

static bool has_work(const tb_trial *trial) {
    return trial->queue.waiting && !tb_out_of_work(trial->thief->watch, TB_PER_CHAINED_CITY);
}

static void try_kick(tb_trial *trial, double temperature, uint64_t *random) {
    int legs[4];
    trial->thief->watch->effort += TB_PER_KICK;
    if (!draw_cuts(trial->thief, legs, random)) return;
    double_bridge(trial, legs);
    /* Most kicks are simply undone, which leaves one piece. */
    while (trial->tour.count > 1 && has_work(trial))
        tb_improve_trial(trial, tb_dequeue(&trial->queue), trial->gain > 0);
    tb_empty_queue(&trial->queue);
    if (trial->gain >= tb_least_gain(temperature, random))
        tb_keep_trial(trial);
    else
        tb_drop_trial(trial);
}

static void descend(tb_trial *trial) {
    const tb_thief *t = trial->thief;
    for (int i = 0; i < t->n; i++) tb_enqueue(&trial->queue, t->tour[i]);
    /* Forecasts from different tours need not agree, so gains could go round in a circle. */
    for (int left = t->n; left && has_work(trial);) {
        left -= tb_improve_trial(trial, tb_dequeue(&trial->queue), true);
        tb_keep_trial(trial);
    }
    tb_empty_queue(&trial->queue);
}

/* Gives the thief's tour its threshold plan, and the forecasts their thresholds. Returns whether
 * that is the best solution so far, counting what the room left is worth. */
static bool replan(tb_router *r) {
    tb_thief *t = r->thief;
    tb_survey_tour(t);
    double price = tb_threshold_plan(t, r->ratios), value = tb_objective(t) + price * tb_room(t);
    tb_prepare_forecasts(r->trial->forecaster, price);
    if (!tb_beats(t, value, r->best_value)) return false;
    r->best_value = value;
    tb_save(&r->best, t);
    return true;
}

static void begin(tb_router *r) {
    r->best_value = -HUGE_VAL;
    replan(r);
    tb_begin_trials(r->trial);
}

static bool try_long_move(tb_router *r, const tb_pieces *tour) {
    tb_set_trial(r->trial, tour, 0);
    tb_keep_trial(r->trial);
    if (replan(r)) return true;
    tb_restore(r->thief, &r->best);
    begin(r);
    return false;
}

static bool goes_on(const tb_thief *t, int64_t end) {
    return !tb_out_of_work(t->watch, TB_PER_ROUTE_CITY) && t->watch->effort < end;
}

void tb_reorder(tb_router *r, double effort) {
    tb_thief *t = r->thief;
    const tb_forecaster *f = r->trial->forecaster;
    int64_t end = t->watch->effort + (int64_t)effort;
    double before, slack = SLACK * t->start_tour_length / t->n;
    tb_pieces tour;
    if (!goes_on(t, end)) return;
    begin(r);
    do {
        before = r->best_value;
        int count = 0;
        for (int i = 0; i < t->n && goes_on(t, end); i++) {
            double gain = tb_best_long_move(t, f, t->tour[i], slack, &tour);
            if (gain > 0) r->order[count++] = (tb_entry){-gain, t->tour[i]};
        }
        tb_sort(r->order, r->order + count, count);
        for (int i = 0, failures = 0; i < count && failures < PATIENCE && goes_on(t, end); i++) {
            /* Earlier moves have changed the tour, and may have taken most of this one's gain. */
            if (tb_best_long_move(t, f, r->order[i].index, slack, &tour) > -r->order[i].key / 2)
                failures = try_long_move(r, &tour) ? 0 : failures + 1;
        }
    } while (r->best_value > before + LEAST_PASS * t->renting_ratio * t->time);
}

void tb_reroute(tb_router *r, double effort, uint64_t *random) {
    tb_thief *t = r->thief;
    const int64_t *now = &t->watch->effort, start = *now;
    begin(r);
    if (tb_out_of_work(t->watch, 0)) return;
    double heat = HEAT * t->renting_ratio * t->time / t->n, left = 1;
    descend(r->trial);
    do {
        int64_t replan_at =
            *now + SEARCH_PER_CITY * (int64_t)t->n + SEARCH_PER_ITEM * (int64_t)t->m;
        while ((left = 1 - (double)(*now - start) / effort) > 0 && *now < replan_at &&
               !tb_out_of_work(t->watch, 0))
            try_kick(r->trial, heat * left, random);
        replan(r);
    } while (left > 0 && !tb_out_of_work(t->watch, 0));
    tb_restore(t, &r->best);
}
