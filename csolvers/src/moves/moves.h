/* The stages that change the tour, judged on the objective. Each leaves the thief's sums up to
 * date.
 *
 * A `_new` function gives working memory for any number of calls; check the arena before use. */
#ifndef TB_MOVES_H
#define TB_MOVES_H

#include "solution/ratios.h"

typedef struct tb_inserter tb_inserter;
tb_inserter *tb_inserter_new(tb_arena *arena, const tb_thief *thief);
void tb_insertion(tb_thief *thief, tb_inserter *inserter);

void tb_two_opt(tb_thief *thief);

/* The next three reverse the stretches whose ends are Delaunay neighbours. */
typedef struct tb_reverser tb_reverser;
tb_reverser *tb_reverser_new(tb_arena *arena, const tb_thief *thief, tb_ratios *ratios);
void tb_guided_reversals(tb_thief *thief, tb_reverser *reverser);
void tb_coco_reversals(tb_thief *thief, tb_reverser *reverser);

/* With the plan fixed, makes the best reversal for as long as it saves more than `least` in time.
 */
void tb_steepest_two_opt(tb_thief *thief, double least);

/* The positions of a pair in rising order, and whether that stretch may be reversed. */
static inline bool tb_stretch_of(const tb_thief *t, tb_pair pair, int *first, int *last) {
    int a = t->position[pair.a], b = t->position[pair.b];
    *first = a < b ? a : b, *last = a < b ? b : a;
    return *first > 0;
}

#endif
