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

/* The time that the move saves, or any value up to `least` if it is no more than that. */
double tb_time_saved(const tb_thief *thief, const tb_rearrangement *move, double least);

#endif
