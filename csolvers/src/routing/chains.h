/* Lin-Kernighan on the forecast objective. Length guides a chain, and the forecast judges it. */
#ifndef TB_CHAINS_H
#define TB_CHAINS_H

#include "routing/trial.h"

#define TB_DEEPEST_CHAIN 6

/* Makes the first chain of up to `depth` steps from this city that improves the trial, and queues
 * the cities at the ends of its edges. Unless `thorough`, it breaks first only an edge that the
 * thief's tour lacks. */
bool tb_improve_trial(tb_trial *trial, int city, int depth, bool thorough);

#endif
