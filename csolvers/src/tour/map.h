/* The cities, with their neighbours and the tour that every run starts from. */
#ifndef TB_MAP_H
#define TB_MAP_H

#include <math.h>

#include "support/arena.h"
#include "support/neighbour.h"
#include "support/watch.h"

#define TB_MAX_CITIES 1000000
#define TB_MAX_COORDINATE 1e8 /* so that distances fit 32 bits */

typedef struct {
    double x, y;
} tb_point;

typedef struct {
    int32_t a, b;
} tb_pair;

struct tb_map {
    tb_arena arena;
    int cities, degree; /* degree: the neighbours that each city has */
    bool round_up;
    uint64_t hash;
    tb_point *point;
    tb_neighbour *neighbours; /* TB_NEIGHBOURS places per city, nearest first */
    int32_t *boruvka_tour;
    tb_pair *pairs; /* of Delaunay neighbours, a < b, in rising order; NULL unless asked for */
    int pair_count;
    int diagonal_count; /* further pairs, across four cities on a circle, that make triangles */
};

static inline double tb_squared_distance(tb_point a, tb_point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static inline int32_t tb_round(const tb_map *map, double exact) {
    if (!map->round_up) return (int32_t)(exact + 0.5);
    int32_t whole = (int32_t)exact;
    return whole + (whole < exact);
}

static inline int32_t tb_distance(const tb_map *map, int a, int b) {
    return tb_round(map, sqrt(tb_squared_distance(map->point[a], map->point[b])));
}

#endif
