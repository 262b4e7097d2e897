#include "routing/routing.h"

#include "moves/kicks.h"
#include "packing/packing.h"
#include "routing/chains.h"
#include "routing/exchanges.h"
#include "routing/lap.h"
#include "solution/snapshot.h"

/* The effort between two plans, from which the forecasts take their thresholds. */
enum { SEARCH_PER_CITY = 750, SEARCH_PER_ITEM = 250 };

typedef struct {
    double heat;  /* the first temperature, over the mean rent of the legs that a kick cuts */
    int reach;    /* see tb_kick_trial */
    int patience; /* times the effort between two plans */
} schedule;

static const schedule FOR_TOUR = {0.4, 10, 3}, FOR_LAP = {0.5, 4, 1};

struct tb_router {
    tb_thief *thief;
    const tb_ratios *ratios;
    tb_trial *trial;
    tb_snapshot best;
    double best_value; /* see `replan` */
    tb_lap lap;
    int first_leg; /* of the stretch that is searched: 0, or where the lap begins */
};

tb_router *tb_router_new(tb_arena *arena, tb_thief *t, const tb_ratios *ratios) {
    tb_router *r = TB_NEW(arena, tb_router, 1);
    if (!r) return NULL;
    *r = (tb_router){.thief = t, .ratios = ratios};
    r->trial = tb_trial_new(arena, t, tb_forecaster_new(arena, t, ratios));
    r->best = tb_snapshot_new(arena, t->n, t->m);
    r->lap = tb_lap_new(arena, t->n);
    return r;
}

static bool has_work(const tb_trial *trial) {
    return trial->queue.waiting && !tb_out_of_work(trial->thief->watch, TB_PER_CHAINED_CITY);
}

static void try_kick(tb_router *r, int reach, double heat, uint64_t *random) {
    tb_trial *trial = r->trial;
    double rent = tb_kick_trial(trial, r->first_leg, reach, random);
    if (rent < 0) return;
    /* Most kicks are simply undone, which leaves one piece. */
    while (trial->tour.count > 1 && has_work(trial))
        tb_improve_trial(trial, tb_dequeue(&trial->queue), false);
    tb_empty_queue(&trial->queue);
    if (trial->gain >= tb_least_gain(heat * rent, random))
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

/* Gives the thief's tour its threshold plan, and the forecasts their thresholds. Remembers the best
 * solution, counting what the room left is worth. */
static void replan(tb_router *r) {
    tb_thief *t = r->thief;
    tb_survey_tour(t);
    double price = tb_threshold_plan(t, r->ratios), value = tb_objective(t) + price * tb_room(t);
    tb_prepare_forecasts(r->trial->forecaster, price, t->n - r->first_leg);
    if (!tb_beats(t, value, r->best_value)) return;
    r->best_value = value;
    tb_save(&r->best, t);
}

static void begin(tb_router *r, int first_leg, const tb_neighbour *neighbours) {
    r->best_value = -HUGE_VAL, r->first_leg = first_leg;
    replan(r);
    tb_begin_trials(r->trial, neighbours);
}

static void anneal(tb_router *r, schedule s, double effort, uint64_t *random) {
    tb_thief *t = r->thief;
    const int64_t *now = &t->watch->effort, start = *now;
    int64_t interval = SEARCH_PER_CITY * (int64_t)t->n + SEARCH_PER_ITEM * (int64_t)t->m;
    double left = 1;
    do {
        int64_t replan_at = *now + s.patience * interval;
        while ((left = 1 - (double)(*now - start) / effort) > 0 && *now < replan_at &&
               !tb_out_of_work(t->watch, 0))
            try_kick(r, s.reach, s.heat * left, random);
        replan(r);
    } while (left > 0 && !tb_out_of_work(t->watch, 0));
    tb_restore(t, &r->best);
}

void tb_add_lap(tb_router *r, double share, double effort, uint64_t *random) {
    tb_thief *t = r->thief;
    begin(r, 0, t->map->neighbours);
    int rich = tb_make_lap(&r->lap, t, r->trial->forecaster, share);
    if (!rich) return;
    begin(r, t->n - rich - 1, r->lap.neighbours);
    anneal(r, FOR_LAP, effort * rich, random);
}

void tb_reroute(tb_router *r, double effort, uint64_t *random) {
    tb_thief *t = r->thief;
    begin(r, 0, t->map->neighbours);
    if (tb_out_of_work(t->watch, 0)) return;
    descend(r->trial);
    anneal(r, FOR_TOUR, effort, random);
}
