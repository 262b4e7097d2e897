/* OPT: the optimum, or else a good solution and an upper bound. */
#ifndef TB_OPT_H
#define TB_OPT_H

#include "optimum/problem.h"
#include "solvers/solvers.h"

/* Improves the thief's solution until it is proven optimal, or the watch's budget or the stage's
 * memory is spent. Returns the bound, which is the thief's objective exactly if that is proven, and
 * NaN if memory fails. Like the other solvers, it does not know its budget. */
double tb_opt(tb_toolkit *kit, tb_tournament *tournament, const tb_stage *stage);

#endif
