/* Nearest cities without a distance matrix. */
#ifndef TB_KD_TREE_H
#define TB_KD_TREE_H

#include "tour/voronoi.h"

typedef struct tb_kd_tree tb_kd_tree;

/* NULL if memory ran out or the watch said stop. */
tb_kd_tree *tb_kd_tree_new(tb_arena *arena, const tb_map *map, tb_watch *watch);

/* The two nearest cities in each quadrant around `city`, filled up with the nearest others. */
void tb_quadrant_neighbours(const tb_kd_tree *tree, int city, tb_neighbour *neighbours);

/* Cuts the Voronoi cell of `city`. Returns the next higher city at the same point, or -1. */
int tb_voronoi_cell(const tb_kd_tree *tree, int city, tb_cell *cell);

/* The nearest city that is not removed, `city` or `excluded`. There must be one. */
int tb_nearest_remaining(const tb_kd_tree *tree, int city, int excluded);
void tb_kd_tree_remove(tb_kd_tree *tree, int city);

#endif
