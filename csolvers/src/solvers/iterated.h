/* Iterated local search on the objective: kick, descend, and keep the result or take it back. */
#ifndef TB_ITERATED_H
#define TB_ITERATED_H

#include "moves/descent.h"
#include "solvers/toolkit.h"

/* Takes the thief's solution to a local optimum. */
void tb_settle(tb_toolkit *kit, tb_descent *descent);

/* Searches for this much effort, and accepts losses less and less readily. Leaves the thief and
 * `best` with the best solution met. On entry both hold the start. */
void tb_iterate(tb_toolkit *kit, tb_descent *descent, tb_snapshot *best, double effort,
                uint64_t *random);

#endif
