/* Moves that cut a stretch of the tour into pieces and put them back in another order or direction,
 * with the plan unchanged. They need the thief's `rest` (see tb_survey_rest).
 *
 * The time of a piece under another load is bounded in O(1). Weigh each leg by its present time:
 * its new time is then convex in its present pace, so by Jensen's inequality the piece takes no
 * less than if all its legs had the mean pace, which is slope / time. */
#ifndef TB_REARRANGEMENT_H
#define TB_REARRANGEMENT_H

#include "solution/thief.h"

typedef struct {
    int from, to; /* positions, both included */
    bool reversed;
} tb_piece;

typedef struct {
    int first, last, count;
    tb_piece pieces[3]; /* in their new order; together they are first .. last */
} tb_rearrangement;

static inline tb_rearrangement tb_reversal(int first, int last) {
    return (tb_rearrangement){first, last, 1, {{first, last, true}}};
}

static inline double tb_speed_at(const tb_thief *t, int position) {
    return t->speed.top - t->speed.slowdown * t->load[position];
}

/* The speed on a piece's legs by their present load, if the thief reaches it at the speed `v`. */
static inline tb_speed tb_speed_on(const tb_thief *t, tb_piece p, double v) {
    double slowdown = t->speed.slowdown;
    return p.reversed ? (tb_speed){v - slowdown * t->load[p.to], -slowdown}
                      : (tb_speed){v + slowdown * t->load[p.from - 1], slowdown};
}

static inline double tb_least_time(const tb_thief *t, tb_piece p, tb_speed speed) {
    /* Differences of long sums carry their rounding errors, which must not raise the bound. */
    double time = tb_time_between(t, p.from, p.to) - 1e-13 * t->rest[p.from];
    if (time <= 0) return 0;
    double slope = t->slope[p.from] - t->slope[p.to], error = 1e-13 * t->slope[p.from];
    double change = p.reversed ? speed.top + t->speed.top : speed.top - t->speed.top;
    double divisor = change * slope + fabs(change) * error + (p.reversed ? -time : time);
    return divisor > 0 ? time * time / divisor : 0;
}

/* No less than the time that reversing first .. last saves. */
static inline double tb_reversal_bound(const tb_thief *t, int first, int last) {
    tb_piece piece = {first, last, true};
    int after = t->tour[last + 1 < t->n ? last + 1 : 0];
    t->watch->effort += TB_PER_REVERSAL_BOUND;
    return tb_time_between(t, first - 1, last + 1) -
           tb_distance(t->map, t->tour[first - 1], t->tour[last]) * t->pace[first - 1] -
           tb_distance(t->map, t->tour[first], after) * t->pace[last] -
           tb_least_time(t, piece, tb_speed_on(t, piece, tb_speed_at(t, first - 1)));
}

/* The time that the move saves, or any value up to `least` if it is no more than that. */
double tb_time_saved(const tb_thief *thief, const tb_rearrangement *move, double least);

#endif
