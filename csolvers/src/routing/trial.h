/* A trial tour, which can be kept or dropped, and the cities at which it may still be improved.
 *
 * It is held as pieces of the thief's tour, so only keeping it takes longer on a larger map. Of the
 * thief, only `tour`, `position` and `leg` are kept up to date. */
#ifndef TB_TRIAL_H
#define TB_TRIAL_H

#include "routing/forecast.h"
#include "support/queue.h"

/* A city's two edges: to the one before it in the thief's tour, and to the one after. In the trial
 * a new edge takes the side of the one that it replaces. */
typedef struct {
    int32_t city[2], length[2];
} tb_links;

typedef struct {
    tb_thief *thief;
    tb_forecaster *forecaster;
    tb_pieces tour;
    double gain; /* its forecast */
    tb_links *links;
    const tb_neighbour *neighbours; /* to which a city may be joined */
    tb_queue queue;

    int32_t *spare_tour;
    double *spare_leg;
} tb_trial;

tb_trial *tb_trial_new(tb_arena *arena, tb_thief *thief, tb_forecaster *forecaster);

/* Starts from the thief's tour. */
void tb_begin_trials(tb_trial *trial, const tb_neighbour *neighbours);

/* `gain` is the forecast for this tour. */
void tb_set_trial(tb_trial *trial, const tb_pieces *tour, double gain);

/* Each leaves the trial and the thief with the same tour. */
void tb_keep_trial(tb_trial *trial);
void tb_drop_trial(tb_trial *trial);

#endif
