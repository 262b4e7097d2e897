#include "moves/rearrangement.h"

#include "moves/moves.h"
#include "solution/checks.h"

double tb_time_saved(const tb_thief *t, const tb_rearrangement *move, double least) {
    double saved = tb_time_between(t, move->first - 1, move->last + 1),
           v = tb_speed_at(t, move->first - 1), inside = 0;
    int city = t->tour[move->first - 1];
    tb_speed speeds[3];
    for (int i = 0; i < move->count; i++) {
        tb_piece p = move->pieces[i];
        saved -= tb_distance(t->map, city, t->tour[p.reversed ? p.to : p.from]) / v;
        speeds[i] = tb_speed_on(t, p, v);
        inside += tb_least_time(t, p, speeds[i]);
        v -= t->speed.slowdown * (t->load[p.to] - t->load[p.from - 1]);
        city = t->tour[p.reversed ? p.from : p.to];
    }
    saved -= tb_distance(t->map, city, t->tour[move->last + 1 < t->n ? move->last + 1 : 0]) *
             t->pace[move->last];
    t->watch->effort += TB_PER_BOUNDED_MOVE + TB_PER_PIECE * move->count;
    double at_most = saved - inside;
    if (at_most <= least && !TB_CHECKED) return at_most;
    for (int i = 0; i < move->count; i++) {
        tb_piece p = move->pieces[i];
        saved -= t->kernels->time(t->leg + p.from, t->load + p.from, p.to - p.from, speeds[i]);
    }
    TB_CHECK(saved <= at_most + 1e-9 * t->time);
    t->watch->effort += TB_PER_PIECE * move->count + (move->last - move->first) / TB_LEGS_PER_UNIT;
    return saved;
}

void tb_steepest_two_opt(tb_thief *t, double least) {
    for (;;) {
        tb_survey_rest(t);
        double tie = TB_ROUNDING * t->time, best = least;
        int best_first = 0, best_last = 0, first, last;
        for (int i = 0; i < t->map->pair_count && !tb_out_of_work(t->watch, 0); i++) {
            if (!tb_stretch_of(t, t->map->pairs[i], &first, &last)) continue;
            if (tb_reversal_bound(t, first, last) <= best && !TB_CHECKED) continue;
            tb_rearrangement move = tb_reversal(first, last);
            double saved = tb_time_saved(t, &move, best + tie);
            TB_CHECK(saved <= tb_reversal_bound(t, first, last) + 1e-9 * t->time);
            if (saved > best + tie) best = saved, best_first = first, best_last = last;
        }
        if (!best_first) return;
        tb_reverse(t, best_first, best_last);
    }
}
