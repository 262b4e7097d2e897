/* A city's Voronoi cell, cut out of a large square by one other city after another. The cities that
 * bound it in the end are its Delaunay neighbours. As each cell stands alone, rounding error on a
 * degenerate map can cost a neighbour, but never consistency. */
#ifndef TB_VORONOI_H
#define TB_VORONOI_H

#include "tour/map.h"

#define TB_MOST_CORNERS 32

typedef struct {
    int count;
    tb_point corner[TB_MOST_CORNERS]; /* relative to the city */
    int32_t across[TB_MOST_CORNERS];  /* the city beyond the side to the next corner, or -1 */
} tb_cell;

void tb_cell_init(tb_cell *cell, double half_side);

/* Removes what is nearer to `city`, which lies at `offset`; unless that takes too many corners. */
void tb_cell_cut(tb_cell *cell, int city, tb_point offset);

#endif
