#include "routing/routing.h"

#include "moves/kicks.h"
#include "packing/packing.h"
#include "routing/chains.h"
#include "routing/exchanges.h"
#include "routing/lap.h"
#include "routing/long_moves.h"
#include "solution/snapshot.h"

/* The effort between two plans, from which the forecasts take their thresholds. */
enum { SEARCH_PER_CITY = 750, SEARCH_PER_ITEM = 250 };

#define PATIENCE 8      /* forecasts of long moves in a row that may prove wrong */
#define SLACK 2         /* mean legs: the length that a long move may add */
#define LEAST_PASS 0.01 /* of the rent: a gain by long moves that is worth another pass */

typedef struct {
    double heat; /* the first temperature, over the mean rent of the legs that a kick cuts */
    int drawn_legs, reach; /* see tb_cutting */
    int spacing;           /* times the effort between two plans */
    int depth;             /* of the chains */
} schedule;

static const schedule FOR_LAP = {0.5, 4, 4, 1, 2};
static const schedule FOR_TOUR = {0.4, 4, 10, 3, 2};
static const schedule FOR_LARGE_TOUR = {0.2, 1, 10, 3, TB_DEEPEST_CHAIN};

struct tb_router {
    tb_thief *thief;
    const tb_ratios *ratios;
    tb_trial *trial;
    tb_snapshot best;
    double best_value; /* see `replan` */
    tb_entry *order;
    tb_lap lap;
    int first_leg; /* of the stretch that is searched: 0, or where the lap begins */
};

tb_router *tb_router_new(tb_arena *arena, tb_thief *t, const tb_ratios *ratios) {
    tb_router *r = TB_NEW(arena, tb_router, 1);
    if (!r) return NULL;
    *r = (tb_router){.thief = t, .ratios = ratios};
    r->trial = tb_trial_new(arena, t, tb_forecaster_new(arena, t, ratios));
    r->best = tb_snapshot_new(arena, t->n, t->m);
    r->order = TB_NEW(arena, tb_entry, 2 * t->n);
    r->lap = tb_lap_new(arena, t->n);
    return r;
}

static bool has_work(const tb_trial *trial) {
    return trial->queue.waiting && !tb_out_of_work(trial->thief->watch, TB_PER_CHAINED_CITY);
}

static void try_kick(tb_router *r, schedule s, double left, uint64_t *random) {
    tb_trial *trial = r->trial;
    double rent = tb_kick_trial(trial, (tb_cutting){r->first_leg, s.drawn_legs, s.reach}, random);
    if (rent < 0) return;
    /* Most kicks are simply undone, which leaves one piece. */
    while (trial->tour.count > 1 && has_work(trial))
        tb_improve_trial(trial, tb_dequeue(&trial->queue), s.depth, false);
    tb_empty_queue(&trial->queue);
    if (trial->gain >= tb_least_gain(s.heat * left * rent, random))
        tb_keep_trial(trial);
    else
        tb_drop_trial(trial);
}

static void descend(tb_trial *trial, int depth) {
    const tb_thief *t = trial->thief;
    for (int i = 0; i < t->n; i++) tb_enqueue(&trial->queue, t->tour[i]);
    /* Forecasts from different tours need not agree, so gains could go round in a circle. */
    for (int left = t->n; left && has_work(trial);) {
        left -= tb_improve_trial(trial, tb_dequeue(&trial->queue), depth, true);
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
    tb_prepare_forecasts(r->trial->forecaster, price, t->n - r->first_leg);
    if (!tb_beats(t, value, r->best_value)) return false;
    r->best_value = value;
    tb_save(&r->best, t);
    return true;
}

static void begin(tb_router *r, int first_leg, const tb_neighbour *neighbours) {
    r->best_value = -HUGE_VAL, r->first_leg = first_leg;
    replan(r);
    tb_begin_trials(r->trial, neighbours);
}

static bool try_long_move(tb_router *r, const tb_pieces *tour) {
    tb_set_trial(r->trial, tour, 0);
    tb_keep_trial(r->trial);
    if (replan(r)) return true;
    tb_restore(r->thief, &r->best);
    begin(r, 0, r->thief->map->neighbours);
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
    begin(r, 0, r->thief->map->neighbours);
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

static void anneal(tb_router *r, schedule s, double effort, uint64_t *random) {
    tb_thief *t = r->thief;
    const int64_t *now = &t->watch->effort, start = *now;
    int64_t interval = SEARCH_PER_CITY * (int64_t)t->n + SEARCH_PER_ITEM * (int64_t)t->m;
    double left = 1;
    do {
        int64_t replan_at = *now + s.spacing * interval;
        while ((left = 1 - (double)(*now - start) / effort) > 0 && *now < replan_at &&
               !tb_out_of_work(t->watch, 0))
            try_kick(r, s, left, random);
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
    schedule s = tb_is_large(t) ? FOR_LARGE_TOUR : FOR_TOUR;
    descend(r->trial, s.depth);
    anneal(r, s, effort, random);
}
