/* Iterated search for instances with few items, where the best tours of two good plans may have
 * little in common. A descent on both would undo a change of the plan before the tour had adapted,
 * so here they take turns. */
#ifndef TB_ALTERNATING_H
#define TB_ALTERNATING_H

#include "moves/descent.h"
#include "solvers/toolkit.h"

/* Searches for this much effort, and accepts only gains. The thief and `best` hold the start on
 * entry, and the result on return. */
void tb_alternate(tb_toolkit *kit, tb_descent *descent, tb_snapshot *best, double effort,
                  uint64_t *random);

#endif
