/* One 2-opt pass on the true objective. For each position, of the reversals that join its city to a
 * neighbour, the one that saves most time is made. The plan stays. */
#include "moves/moves.h"
#include "moves/rearrangement.h"
#include "solution/checks.h"

/* The time saved by reversing positions first .. last. */
static double saving(const tb_thief *t, int first, int last) {
    const double *leg = t->leg, *load = t->load, *pace = t->pace;
    int after = t->tour[last + 1 < t->n ? last + 1 : 0], legs = last - first;
    double into = leg[first - 1] - tb_distance(t->map, t->tour[first - 1], t->tour[last]);
    double out = leg[last] - tb_distance(t->map, t->tour[first], after);
    /* Reversed, the leg that carried load[k] carries load[first - 1] + load[last] - load[k]. */
    tb_speed mirrored = {t->speed.top - t->speed.slowdown * (load[first - 1] + load[last]),
                         -t->speed.slowdown};
    t->watch->effort += legs / TB_LEGS_PER_UNIT + TB_PER_TWO_OPT_MOVE;
    return into * pace[first - 1] + out * pace[last] +
           t->kernels->time(leg + first, load + first, legs, t->speed) -
           t->kernels->time(leg + first, load + first, legs, mirrored);
}

void tb_two_opt(tb_thief *t) {
    if (t->renting_ratio == 0) return;
    tb_survey_rest(t);
    for (int i = 0; i < t->n && !tb_out_of_work(t->watch, TB_PER_TWO_OPT_CITY); i++) {
        const tb_neighbour *neighbours = t->map->neighbours + (size_t)t->tour[i] * TB_NEIGHBOURS;
        double best = 0, tie = TB_ROUNDING * t->time;
        int best_first = 0, best_last = 0;
        for (int k = 0; k < t->map->degree; k++) {
            int j = t->position[neighbours[k].city], low = i < j ? i : j, high = i + j - low;
            /* The new edge enters the reversed stretch or leaves it; city 0 also ends the tour. */
            int stretches[2][2] = {{low + 1, high}, {low ? low : high, low ? high - 1 : t->n - 1}};
            for (int side = 0; side < 2; side++) {
                int first = stretches[side][0], last = stretches[side][1];
                if (first >= last) continue;
                double at_most = tb_reversal_bound(t, first, last) + 1e-9 * t->time;
                TB_CHECK(saving(t, first, last) <= at_most);
                double saved = at_most > best ? saving(t, first, last) : 0;
                if (saved > best + tie) best = saved, best_first = first, best_last = last;
            }
        }
        if (!best_first) continue;
        tb_reverse(t, best_first, best_last);
        tb_survey_rest(t);
    }
}
