/* A last lap through the richest cities.
 *
 * Where a few cities hold most of what can be gained, it pays to pass them by at first, and to
 * collect their items on a second way round the map. No local change leads from one lap to two. */
#ifndef TB_LAP_H
#define TB_LAP_H

#include "routing/forecast.h"
#include "support/sort.h"

typedef struct {
    tb_neighbour *neighbours; /* as the map's, but cities of the lap have only each other */
    tb_entry *cities;         /* working memory */
    bool *is_rich;
} tb_lap;

tb_lap tb_lap_new(tb_arena *arena, int cities);

/* Moves the richest cities, with this share of what all stand to gain by coming last, to the end of
 * the thief's `tour`. Returns their number. If they are too few or too many for a lap of their own,
 * or the budget ends, that is 0 and the tour is as it was. */
int tb_make_lap(tb_lap *lap, tb_thief *thief, const tb_forecaster *forecaster, double share);

#endif
