/* The 2-opt and 3-opt moves that rearrange long stretches. They change the order of the regions,
 * and may add more length than a chain of Lin-Kernighan does. */
#ifndef TB_LONG_MOVES_H
#define TB_LONG_MOVES_H

#include "routing/forecast.h"

/* Finds the best that joins `city` to a neighbour far along the thief's tour, and adds no more
 * length than `slack` if it has three cuts. Returns its forecast, or 0 if none gains. */
double tb_best_long_move(const tb_thief *thief, const tb_forecaster *forecaster, int city,
                         double slack, tb_pieces *best);

#endif
