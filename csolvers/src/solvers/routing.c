#include "solvers/routing.h"

#include "moves/cuts.h"
#include "moves/forecast.h"
#include "packing/packing.h"
#include "solution/snapshot.h"

enum {
    SHORTEST = 12,    /* stretch; shorter moves are left to the descent */
    LAST_BREADTH = 5, /* the neighbours tried for a third cut */
    PATIENCE = 20,    /* forecasts in a row that may prove wrong */
};

struct tb_router {
    tb_thief *thief;
    tb_descent *descent;
    tb_forecaster *forecaster;
    tb_snapshot kept;
    tb_entry *order;
    double price, value; /* of capacity; the objective with what the room left is worth */
    double slack;        /* the length that a move may add */
};

typedef struct {
    tb_rearrangement move;
    double gain;
} proposal;

tb_router *tb_router_new(tb_arena *arena, tb_descent *descent) {
    tb_router *r = TB_NEW(arena, tb_router, 1);
    if (arena->failed) return NULL;
    tb_thief *t = descent->thief;
    *r = (tb_router){.thief = t, .descent = descent};
    r->forecaster = tb_forecaster_new(arena, t, descent->ratios);
    r->kept = tb_snapshot_new(arena, t->n, t->m);
    r->order = TB_NEW(arena, tb_entry, 2 * t->n);
    return r;
}

static void consider(const tb_router *r, const tb_cut *cuts, int count, proposal *best) {
    tb_rearrangement move;
    r->thief->watch->effort += TB_PER_ROUTE_CONSIDERED;
    if (!tb_reconnect(cuts, count, &move) || move.last - move.first < SHORTEST) return;
    double gain = tb_forecast(r->forecaster, &move);
    if (gain > best->gain) *best = (proposal){move, gain};
}

static void third_cut(const tb_router *r, tb_cut *cuts, int base, double slack, proposal *best) {
    const tb_thief *t = r->thief;
    const tb_neighbour *to =
        t->map->neighbours + (size_t)tb_city_across(t, cuts[1]) * TB_NEIGHBOURS;
    for (int k = 0; k < LAST_BREADTH && to[k].distance < slack; k++)
        for (int end = 0; end < 2; end++) {
            tb_cut c = cuts[2] = tb_cut_at(t, to[k].city, end);
            double reach = slack - to[k].distance + t->leg[c.leg];
            t->watch->effort += TB_PER_ROUTE_CUT;
            if (c.leg != cuts[0].leg && c.leg != cuts[1].leg &&
                tb_squared_distance(t->map->point[tb_city_across(t, c)], t->map->point[base]) <
                    reach * reach)
                consider(r, cuts, 3, best);
        }
}

/* The best move that joins `city` to a neighbour far along the tour. */
static proposal propose(const tb_router *r, int city) {
    const tb_thief *t = r->thief;
    const tb_neighbour *to = t->map->neighbours + (size_t)city * TB_NEIGHBOURS;
    proposal best = {.gain = 0};
    for (int k = 0; k < t->map->degree; k++) {
        if (t->position[to[k].city] - t->position[city] < SHORTEST) continue;
        for (int sides = 0; sides < 4; sides++) {
            tb_cut own = tb_cut_at(t, city, sides / 2),
                   cuts[3] = {{own.leg, !own.end}, tb_cut_at(t, to[k].city, sides % 2)};
            if (own.leg == cuts[1].leg) continue;
            consider(r, cuts, 2, &best);
            third_cut(r, cuts, tb_city_across(t, own),
                      r->slack + t->leg[own.leg] + t->leg[cuts[1].leg] - to[k].distance, &best);
        }
    }
    return best;
}

static double replan(tb_router *r, double *price) {
    *price = tb_threshold_plan(r->thief, r->descent->ratios);
    return tb_objective(r->thief) + *price * tb_room(r->thief);
}

static void adopt(tb_router *r, double value, double price) {
    r->value = value, r->price = price;
    tb_save(&r->kept, r->thief);
    tb_prepare_forecasts(r->forecaster, price);
}

static bool try_move(tb_router *r, const tb_rearrangement *move) {
    tb_thief *t = r->thief;
    double price;
    tb_survey_rest(t);
    tb_rearrange(r->descent, move);
    double value = replan(r, &price);
    bool gains = tb_beats(t, value, r->value);
    if (gains)
        adopt(r, value, price);
    else
        tb_restore(t, &r->kept);
    return gains;
}

void tb_reroute(tb_router *r) {
    tb_thief *t = r->thief;
    double price, value = replan(r, &price), before;
    if (tb_out_of_work(t->watch, 0)) return;
    tb_descent_begin(r->descent, price, t->capacity);
    adopt(r, value, price);
    r->slack = 2 * t->start_tour_length / t->n;
    do {
        before = r->value;
        double least = 0.05 * t->renting_ratio * t->time / t->n;
        int count = 0;
        for (int i = 0; i < t->n && !tb_out_of_work(t->watch, TB_PER_ROUTE_CITY); i++) {
            double gain = propose(r, t->tour[i]).gain;
            if (gain > least) r->order[count++] = (tb_entry){-gain, t->tour[i]};
        }
        tb_sort(r->order, r->order + count, count);
        for (int i = 0, failures = 0;
             i < count && failures < PATIENCE && !tb_out_of_work(t->watch, TB_PER_ROUTE_CITY);
             i++) {
            /* Earlier moves have changed the tour, and may have taken most of this one's gain. */
            proposal p = propose(r, r->order[i].index);
            if (p.gain > least && p.gain > -0.5 * r->order[i].key)
                failures = try_move(r, &p.move) ? 0 : failures + 1;
        }
    } while (r->value > before + 0.001 * t->renting_ratio * t->time);
}
