/* The ways in which a Lin-Kernighan chain can go on from its loose end; see lin_kernighan.c. */
#ifndef TB_STEPS_H
#define TB_STEPS_H

#include <stdbool.h>

#include "support/neighbour.h"

#define TB_DEPTH 12
#define TB_BROKEN (-1)

/* A tour without one edge, after the steps of a chain. */
typedef struct {
    const int32_t *position; /* by city */
    const int32_t *length;   /* of edge e, from position e to the next; or TB_BROKEN */
    int32_t n;
    int32_t origin; /* the position at which the path started */
    int32_t backward;
    int32_t pivot[TB_DEPTH]; /* the places of the steps so far */
} tb_path;

/* By neighbour. */
typedef struct {
    int32_t place[TB_NEIGHBOURS]; /* along the path */
    int32_t edge[TB_NEIGHBOURS];  /* the edge that the step breaks */
    int32_t freed[TB_NEIGHBOURS]; /* the position that comes loose; -1 or n wrap around */
    int32_t gain[TB_NEIGHBOURS];
} tb_steps;

/* Works out the step to neighbour i, and says whether it is allowed. */
static inline bool tb_step(const tb_path *path, int depth, const tb_neighbour *to, int i,
                           tb_steps *steps) {
    int n = path->n, position = path->position[to[i].city], backward = path->backward;
    int place = backward ? path->origin - position : position - path->origin;
    place += place < 0 ? n : 0;
    for (int k = 0; k < depth; k++) {
        int mirrored = path->pivot[k] - 1 - place;
        backward ^= mirrored >= 0;
        place = mirrored >= 0 ? mirrored : place;
    }
    int edge = position - 1 + backward;
    edge += edge < 0 ? n : 0;
    steps->place[i] = place, steps->edge[i] = edge, steps->freed[i] = position - 1 + 2 * backward;
    steps->gain[i] = path->length[edge] - to[i].distance;
    /* Not the next city, not the base, and only the tour's own edges give way. */
    return (place >= 2) & (place < n - 1) & (path->length[edge] != TB_BROKEN);
}

#endif
