#include "routing/long_moves.h"

#include "moves/cuts.h"

enum {
    SHORTEST = 12,    /* stretch */
    LAST_BREADTH = 5, /* the neighbours tried for a third cut */
};

typedef struct {
    const tb_thief *thief;
    const tb_forecaster *forecaster;
    tb_pieces *best;
    double gain;
} proposal;

static void consider(proposal *p, const tb_cut *cuts, int count) {
    int n = p->thief->n;
    tb_rearrangement move;
    p->thief->watch->effort += TB_PER_ROUTE_CONSIDERED;
    if (!tb_reconnect(cuts, count, &move) || move.last - move.first < SHORTEST) return;
    tb_pieces tour;
    tour.count = 1, tour.piece[0] = (tb_piece){0, move.first - 1, false};
    for (int k = 0; k < move.count; k++) tour.piece[tour.count++] = move.pieces[k];
    if (move.last < n - 1) tour.piece[tour.count++] = (tb_piece){move.last + 1, n - 1, false};
    tb_merge_pieces(&tour);
    double gain = tb_forecast(p->forecaster, &tour);
    if (gain > p->gain) p->gain = gain, tb_copy_pieces(p->best, &tour);
}

static void third_cut(proposal *p, tb_cut *cuts, int base, double slack) {
    const tb_thief *t = p->thief;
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
                consider(p, cuts, 3);
        }
}

double tb_best_long_move(const tb_thief *t, const tb_forecaster *forecaster, int city, double slack,
                         tb_pieces *best) {
    const tb_neighbour *to = t->map->neighbours + (size_t)city * TB_NEIGHBOURS;
    proposal p = {t, forecaster, best, 0};
    for (int k = 0; k < t->map->degree; k++) {
        if (t->position[to[k].city] - t->position[city] < SHORTEST) continue;
        for (int sides = 0; sides < 4; sides++) {
            tb_cut own = tb_cut_at(t, city, sides / 2),
                   cuts[3] = {{own.leg, !own.end}, tb_cut_at(t, to[k].city, sides % 2)};
            if (own.leg == cuts[1].leg) continue;
            consider(&p, cuts, 2);
            third_cut(&p, cuts, tb_city_across(t, own),
                      slack + t->leg[own.leg] + t->leg[cuts[1].leg] - to[k].distance);
        }
    }
    return p.gain;
}
