#include "routing/trial.h"

#include "moves/cuts.h"

tb_trial *tb_trial_new(tb_arena *arena, tb_thief *t, tb_forecaster *forecaster) {
    tb_trial *r = TB_NEW(arena, tb_trial, 1);
    if (!r) return NULL;
    *r = (tb_trial){.thief = t, .forecaster = forecaster, .queue = tb_queue_new(arena, t->n)};
    r->links = TB_NEW(arena, tb_links, t->n);
    r->spare_tour = TB_NEW(arena, int32_t, t->n);
    r->spare_leg = TB_NEW(arena, double, t->n);
    return r;
}

static inline void link_leg(tb_trial *r, int leg) {
    const tb_thief *t = r->thief;
    int a = t->tour[leg], b = t->tour[tb_next_position(t, leg)];
    r->links[a].city[1] = b, r->links[b].city[0] = a;
    r->links[a].length[1] = r->links[b].length[0] = (int32_t)t->leg[leg];
}

static void make_whole(tb_trial *r) {
    r->tour.count = 1, r->tour.piece[0] = (tb_piece){0, r->thief->n - 1, false}, r->gain = 0;
}

void tb_begin_trials(tb_trial *r, const tb_neighbour *neighbours) {
    r->neighbours = neighbours;
    for (int i = 0; i < r->thief->n; i++) link_leg(r, i);
    r->thief->watch->effort += TB_PER_KEPT_CITY * (int64_t)r->thief->n;
    make_whole(r);
}

void tb_drop_trial(tb_trial *r) {
    for (int k = 0; k < r->tour.count; k++) link_leg(r, r->tour.piece[k].to);
    make_whole(r);
}

void tb_set_trial(tb_trial *r, const tb_pieces *tour, double gain) {
    const tb_thief *t = r->thief;
    tb_drop_trial(r);
    tb_copy_pieces(&r->tour, tour);
    r->gain = gain;
    for (int k = 0; k < tour->count; k++) {
        tb_piece p = tour->piece[k], q = tour->piece[k + 1 < tour->count ? k + 1 : 0];
        int a = t->tour[tb_exit_of(p)], b = t->tour[tb_entry_of(q)];
        tb_links *from = &r->links[a], *to = &r->links[b];
        from->city[!p.reversed] = b, to->city[q.reversed] = a;
        from->length[!p.reversed] = to->length[q.reversed] = tb_distance(t->map, a, b);
    }
    t->watch->effort += TB_PER_LINKED_PIECE * tour->count;
}

void tb_keep_trial(tb_trial *r) {
    tb_thief *t = r->thief;
    if (r->tour.count == 1) return;
    const tb_piece *p = r->tour.piece, *end = p + r->tour.count;
    end -= end[-1].to == t->n - 1 && !end[-1].reversed;
    int first = p->to, at = first + 1, city = t->tour[first];
    for (p++; p < end; p++) {
        int step = p->reversed ? -1 : 1, i = tb_entry_of(*p);
        r->spare_leg[at - 1] = tb_distance(t->map, city, t->tour[i]);
        for (int left = p->to - p->from; left >= 0; left--, i += step, at++)
            r->spare_tour[at] = city = t->tour[i], r->spare_leg[at] = t->leg[i - p->reversed];
    }
    r->spare_leg[at - 1] = tb_distance(t->map, city, t->tour[at < t->n ? at : 0]);
    for (int i = first + 1; i < at; i++) t->tour[i] = r->spare_tour[i], t->position[t->tour[i]] = i;
    for (int i = first; i < at; i++) t->leg[i] = r->spare_leg[i], link_leg(r, i);
    tb_update_forecasts(r->forecaster, first, at - 1);
    t->watch->effort += TB_PER_KEPT_TRIAL + TB_PER_KEPT_CITY * (at - first);
    make_whole(r);
}
