#include "routing/lap.h"

#define MOST_RICH 0.3 /* of the cities. A lap through more is about as long as the first. */

tb_lap tb_lap_new(tb_arena *arena, int cities) {
    tb_neighbour *neighbours = TB_NEW(arena, tb_neighbour, (size_t)cities * TB_NEIGHBOURS);
    tb_entry *entries = TB_NEW(arena, tb_entry, 2 * cities);
    return (tb_lap){neighbours, entries, TB_NEW(arena, bool, cities)};
}

/* Lists them, richest first, and counts them. */
static int richest(const tb_thief *t, const tb_forecaster *f, double share, tb_entry *cities) {
    double wanted = 0;
    int count = 0, most = (int)(MOST_RICH * t->n);
    for (int city = 1; city < t->n; city++) {
        cities[city - 1] = (tb_entry){-tb_stake(f, city), city};
        wanted += share * tb_stake(f, city);
    }
    tb_sort(cities, cities + t->n, t->n - 1);
    t->watch->effort += TB_PER_SORTED_STAKE * (int64_t)t->n;
    for (; wanted > 0 && count < most; count++) wanted += cities[count].key;
    return wanted > 0 ? 0 : count;
}

static void offer(tb_neighbour *list, tb_neighbour other) {
    int i = TB_NEIGHBOURS - 1;
    if (other.distance >= list[i].distance) return;
    for (; i && other.distance < list[i - 1].distance; i--) list[i] = list[i - 1];
    list[i] = other;
}

/* Of the city at `own` among `count` cities, which are keyed and sorted by x. */
static void find_nearest(const tb_thief *t, const tb_entry *cities, int count, int own,
                         tb_neighbour *list) {
    for (int k = 0; k < TB_NEIGHBOURS; k++) list[k].distance = INT32_MAX;
    for (int step = 1; step < count; step++) {
        bool in_reach = false;
        for (int i = own - step; i <= own + step; i += 2 * step) {
            if (i < 0 || i >= count ||
                fabs(cities[i].key - cities[own].key) >= list[TB_NEIGHBOURS - 1].distance)
                continue;
            int distance = tb_distance(t->map, cities[own].index, cities[i].index);
            offer(list, (tb_neighbour){cities[i].index, distance});
            in_reach = true, t->watch->effort += TB_PER_SWEPT_CITY;
        }
        if (!in_reach) return;
    }
}

/* The lap ends at the first city, which therefore counts as one of its own. */
static bool list_neighbours(tb_lap *lap, const tb_thief *t, int rich) {
    tb_entry *cities = lap->cities;
    cities[rich].index = 0;
    for (int i = 0; i <= rich; i++) cities[i].key = t->map->point[cities[i].index].x;
    tb_sort(cities, cities + t->n, rich + 1);
    memcpy(lap->neighbours, t->map->neighbours,
           (size_t)t->n * TB_NEIGHBOURS * sizeof *lap->neighbours);
    for (int i = 0; i <= rich; i++) {
        if (tb_out_of_work(t->watch, TB_PER_SORTED_STAKE)) return false;
        find_nearest(t, cities, rich + 1, i,
                     lap->neighbours + (size_t)cities[i].index * TB_NEIGHBOURS);
    }
    return true;
}

int tb_make_lap(tb_lap *lap, tb_thief *t, const tb_forecaster *f, double share) {
    int rich = richest(t, f, share, lap->cities), kept = 0, moved = 0;
    if (rich <= TB_NEIGHBOURS) return 0;
    memset(lap->is_rich, 0, (size_t)t->n * sizeof *lap->is_rich);
    for (int i = 0; i < rich; i++) lap->is_rich[lap->cities[i].index] = true;
    if (!list_neighbours(lap, t, rich)) return 0;
    for (int i = 0; i < t->n; i++)
        if (lap->is_rich[t->tour[i]])
            lap->cities[moved++].index = t->tour[i];
        else
            t->tour[kept++] = t->tour[i];
    for (int i = 0; i < rich; i++) t->tour[kept + i] = lap->cities[i].index;
    return rich;
}
