/* Iterated local search on the objective: kick, descend, and keep the result or take it back. */
#ifndef TB_ITERATED_H
#define TB_ITERATED_H

#include "moves/descent.h"
#include "solvers/toolkit.h"

/* A reversal, an exchange of two stretches, or a double bridge; and a plan to suit it. Its cuts are
 * near on the map if it is `wide`, and otherwise also along the tour. */
void tb_kick_tour(tb_descent *descent, bool wide, uint64_t *random);

/* Makes the plan fit, and as good as a narrow dynamic program can. */
void tb_repair_plan(tb_toolkit *kit);

/* Takes the thief's solution to a local optimum. */
void tb_settle(tb_toolkit *kit, tb_descent *descent);

/* Searches for this much effort, and accepts losses less and less readily. Leaves the thief and
 * `best` with the best solution met. On entry both hold the start. */
void tb_iterate(tb_toolkit *kit, tb_descent *descent, tb_snapshot *best, double effort,
                uint64_t *random);

#endif
