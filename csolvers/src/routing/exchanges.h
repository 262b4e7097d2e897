/* The kicks of the search on forecasts: two or three stretches of the tour change places. */
#ifndef TB_EXCHANGES_H
#define TB_EXCHANGES_H

#include "routing/trial.h"

/* Sets the trial to the most promising of a few random exchanges, and queues the cities at its
 * cuts. The first cut is at `first_leg` or later, and walks of at most `reach` steps, up to 16,
 * lead to the others. Returns the mean rent of the legs cut, or -1 if it drew no exchange. */
double tb_kick_trial(tb_trial *trial, int first_leg, int reach, uint64_t *random);

#endif
