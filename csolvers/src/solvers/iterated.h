/* Iterated local search on the objective: kick, descend, and keep the result or take it back. */
#ifndef TB_ITERATED_H
#define TB_ITERATED_H

#include "moves/descent.h"
#include "solvers/toolkit.h"

/* Takes the thief's solution to a local optimum. */
void tb_settle(tb_toolkit *kit, tb_descent *descent);

/* Leaves the thief, and `best`, with the best solution met. `best` holds the start on entry. */
void tb_iterate(tb_toolkit *kit, tb_descent *descent, tb_snapshot *best, int64_t kicks,
                uint64_t *random);

#endif
