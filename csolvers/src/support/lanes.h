/* Estimates for the moves that join a city to one of its neighbours; see moves/descent.c.
 *
 * A lane is one of the two legs at a neighbour: its near end is the neighbour, its far end the city
 * beyond. The loops are plain C without sums across lanes, so any vector width gives the same bits.
 * Speeds are shares of the top speed, and times are to match. */
#ifndef TB_LANES_H
#define TB_LANES_H

#include <math.h>

#include "support/neighbour.h"

#define TB_LANES (2 * TB_NEIGHBOURS) /* the legs out of the neighbours, then those into them */
#define TB_RUNS 5                    /* the city alone, and with one or two on either side */

/* Consecutive cities, with the city at one end, that might move into another leg. */
typedef struct {
    float x, y;           /* of the other end, relative to the city */
    float loss;           /* of speed, by their items */
    float inner;          /* the length of the legs between them */
    float later, earlier; /* the time saved by taking them out, for a move in that direction */
    int32_t first, last;  /* positions; first is 0 if they cannot move */
} tb_run;

typedef struct {
    float x[TB_LANES], y[TB_LANES]; /* of the far end, relative to the city */
    float near[TB_LANES];           /* the distance from the city to the near end */
    float leg[TB_LANES], pace[TB_LANES];
    float slope[TB_LANES]; /* less that at the city */
    int32_t position[TB_LANES];
    float rounding; /* added to a distance before its fraction is cut off */
    tb_run runs[TB_RUNS];
} tb_lanes;

/* Writes the estimated saving of each run in each lane. Returns a bit for each run that has one
 * above `least`. */
static inline uint32_t tb_estimate_runs(const tb_lanes *restrict l, float least,
                                        float *restrict savings) {
    uint32_t hopeful = 0;
    for (int r = 0; r < TB_RUNS; r++) {
        const tb_run run = l->runs[r];
        int32_t any = 0;
        if (!run.first) continue;
        for (int k = 0; k < TB_LANES; k++) {
            float dx = l->x[k] - run.x, dy = l->y[k] - run.y, pace = l->pace[k];
            float far = (float)(int32_t)(sqrtf(dx * dx + dy * dy) + l->rounding), near = l->near[k];
            int32_t later = l->position[k] > run.last, earlier = l->position[k] < run.first - 1;
            float in = k < TB_NEIGHBOURS ? near : far, out = k < TB_NEIGHBOURS ? far : near;
            float change = run.loss * pace * pace, lighter = pace - change;
            float forward = run.later - (in + run.inner) * lighter - out * pace;
            float backward = run.earlier - (in + run.inner) * pace - out * (pace + change);
            float saving = (later ? forward : backward) + l->leg[k] * pace - run.loss * l->slope[k];
            savings[r * TB_LANES + k] = saving = later | earlier ? saving : -1;
            any |= saving > least;
        }
        hopeful |= (uint32_t)any << r;
    }
    return hopeful;
}

#endif
