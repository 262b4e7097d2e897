/* Builds a map: its neighbour lists and its start tour. */
#include <stdlib.h>

#include "support/random.h"
#include "tour/boruvka.h"
#include "tour/kd_tree.h"

/* A planar graph has fewer than 3 edges a city; the rest is for cities that coincide. */
enum { PAIRS_PER_CITY = 5 };

static int compare(const void *first, const void *second) {
    const tb_pair *p = first, *q = second;
    return p->a != q->a ? p->a - q->a : p->b - q->b;
}

/* Two neighbours that meet at a corner of the cell close a triangle with its city. Only the lowest
 * city of the three lists them, so that four cities on a circle get one diagonal. */
static int list_third_sides(const tb_cell *cell, int city, tb_pair *sides, int room) {
    int count = 0;
    for (int i = 0; i < cell->count && count < room; i++) {
        int a = cell->across[i], b = cell->across[i ? i - 1 : cell->count - 1];
        if (a > city && b > city && a != b)
            sides[count++] = (tb_pair){a < b ? a : b, a < b ? b : a};
    }
    return count;
}

static void add_diagonals(tb_map *map, tb_pair *sides, int count) {
    int missing = 0, end = map->pair_count;
    for (int i = 0; i < count; i++)
        if (!bsearch(sides + i, map->pairs, (size_t)map->pair_count, sizeof *sides, compare))
            sides[missing++] = sides[i];
    qsort(sides, (size_t)missing, sizeof *sides, compare);
    for (int i = 0; i < missing && end < PAIRS_PER_CITY * map->cities; i++)
        if (!i || compare(sides + i, sides + i - 1)) map->pairs[end++] = sides[i];
    map->diagonal_count = end - map->pair_count;
}

static void list_pairs(tb_arena *scratch, tb_map *map, const tb_kd_tree *tree, tb_watch *watch) {
    int most = PAIRS_PER_CITY * map->cities, side_count = 0;
    tb_pair *sides = TB_NEW(scratch, tb_pair, most);
    if (!sides) return;
    for (int city = 0; city < map->cities && !tb_should_stop(watch, TB_PER_VORONOI_CELL); city++) {
        tb_cell cell;
        int twin = tb_voronoi_cell(tree, city, &cell);
        side_count += list_third_sides(&cell, city, sides + side_count, most - side_count);
        for (int previous = city; map->pair_count < most;) {
            int next = twin > previous ? twin : map->cities;
            for (int i = 0; i < cell.count; i++)
                if (cell.across[i] > previous && cell.across[i] < next) next = cell.across[i];
            if (next == map->cities) break;
            map->pairs[map->pair_count++] = (tb_pair){city, previous = next};
        }
    }
    add_diagonals(map, sides, side_count);
}

static tb_status connect_cities(tb_map *map, tb_interrupt interrupt) {
    tb_watch watch = {.interrupt = interrupt};
    tb_arena scratch = {0};
    tb_kd_tree *tree = tb_kd_tree_new(&scratch, map, &watch);
    if (tree) {
        for (int city = 0; city < map->cities && !tb_should_stop(&watch, TB_PER_NEIGHBOUR_LIST);
             city++)
            tb_quadrant_neighbours(tree, city, map->neighbours + (size_t)city * TB_NEIGHBOURS);
        if (map->pairs) list_pairs(&scratch, map, tree, &watch);
        tb_quick_boruvka(&scratch, map, tree, &watch);
    }
    tb_release(scratch);
    return scratch.failed ? TB_NO_MEMORY : watch.stopped ? TB_INTERRUPTED : TB_OK;
}

tb_status tb_map_new(int64_t cities, const double *xy, int round_up, int triangulate,
                     tb_interrupt interrupt, tb_map **result) {
    *result = NULL;
    if (cities < 2) return TB_INVALID;
    if (cities > TB_MAX_CITIES) return TB_TOO_LARGE;
    for (int64_t i = 0; i < 2 * cities; i++)
        if (!(fabs(xy[i]) <= TB_MAX_COORDINATE)) return TB_TOO_LARGE;

    tb_arena arena = {0};
    tb_map *map = TB_NEW(&arena, tb_map, 1);
    tb_point *point = TB_NEW(&arena, tb_point, cities);
    tb_neighbour *neighbours = TB_NEW(&arena, tb_neighbour, cities * TB_NEIGHBOURS);
    int32_t *tour = TB_NEW(&arena, int32_t, cities);
    tb_pair *pairs = triangulate ? TB_NEW(&arena, tb_pair, PAIRS_PER_CITY * cities) : NULL;
    tb_status status = TB_NO_MEMORY;
    if (!arena.failed) {
        for (int64_t i = 0; i < cities; i++) point[i] = (tb_point){xy[2 * i], xy[2 * i + 1]};
        *map = (tb_map){
            .arena = arena,
            .cities = (int)cities,
            .degree = cities > TB_NEIGHBOURS ? TB_NEIGHBOURS : (int)cities - 1,
            .round_up = round_up,
            .hash = tb_hash_bytes(round_up != 0, point, (size_t)cities * sizeof *point),
            .point = point,
            .neighbours = neighbours,
            .boruvka_tour = tour,
            .pairs = pairs,
        };
        status = connect_cities(map, interrupt);
    }
    if (status == TB_OK)
        *result = map;
    else
        tb_release(arena);
    return status;
}

void tb_map_free(tb_map *map) {
    if (map) tb_release(map->arena);
}
