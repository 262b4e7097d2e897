/* The kicks of the search on forecasts: two or three stretches of the tour change places. */
#ifndef TB_EXCHANGES_H
#define TB_EXCHANGES_H

#include "routing/trial.h"

typedef struct {
    int first_leg;  /* The first cut is here or later, */
    int drawn_legs; /* at the dearest of so many. */
    int reach;      /* Walks of at most so many steps, up to 16, lead to the others. */
} tb_cutting;

/* Sets the trial to the most promising of a few random exchanges, and queues the cities at its
 * cuts. Returns the mean rent of the legs cut, or -1 if it drew no exchange. */
double tb_kick_trial(tb_trial *trial, tb_cutting cutting, uint64_t *random);

#endif
