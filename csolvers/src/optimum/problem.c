#include "optimum/problem.h"

#include <float.h>

#include "support/sort.h"

/* As in problem/solution.py: decimal weights that fill the knapsack may add up to a hair more. */
#define CAPACITY_ROUNDING 1e-13

/* Where the order of two neighbours on a tour cannot matter, only the rising one is kept. */
static bool is_either_order(const tb_thief *t, int a, int b) {
    tb_point p = t->map->point[a], q = t->map->point[b];
    return t->renting_ratio == 0 || (p.x == q.x && p.y == q.y);
}

/* Returns the longest distance, or 1 if all are 0. */
static double list_arcs(tb_problem *p, const tb_thief *t) {
    double longest = 1;
    for (int from = 0; from < p->n; from++) {
        p->successors[from] = 0;
        for (int to = 0; to < p->n; to++) {
            p->distance[from][to] = tb_distance(t->map, from, to);
            longest = fmax(longest, p->distance[from][to]);
            if (to > from || (to && !is_either_order(t, from, to)))
                p->successors[from] |= tb_city(to);
        }
    }
    return longest;
}

static void list_items(tb_problem *p, const tb_thief *t, tb_entry *entries) {
    int count = 0;
    for (int city = 0; city < p->n; city++) {
        int useful = 0;
        for (int i = t->first_item[city]; i < t->first_item[city + 1]; i++) {
            int k = t->items[i];
            if (t->item_profit[k] > 0 && t->item_weight[k] <= p->capacity)
                entries[useful++] = (tb_entry){t->item_weight[k] / t->item_profit[k], k};
        }
        tb_sort(entries, entries + useful, useful);
        p->first_item[city] = count;
        for (int i = 0; i < useful; i++) {
            int k = entries[i].index;
            p->items[count++] = (tb_item){t->item_weight[k], t->item_profit[k], k};
        }
    }
    p->first_item[p->n] = count;
}

tb_problem *tb_problem_new(tb_arena *arena, const tb_thief *t) {
    tb_problem *p = TB_NEW(arena, tb_problem, 1);
    tb_entry *entries = TB_NEW(arena, tb_entry, 2 * t->m);
    if (arena->failed) return NULL;
    p->n = t->n, p->m = t->m, p->watch = t->watch, p->kernels = t->kernels;
    p->cities = ~(tb_cities)0 >> (TB_OPT_CITIES - t->n);
    p->speed = t->speed, p->renting_ratio = t->renting_ratio;
    p->capacity = t->capacity * (1 + CAPACITY_ROUNDING);
    double longest = list_arcs(p, t), weight = 0, profit = 0;
    list_items(p, t, entries);
    for (int k = 0; k < p->first_item[p->n]; k++)
        weight += p->items[k].weight, profit += p->items[k].profit;
    p->heaviest = fmin(p->capacity, weight) * (1 + 2 * (t->m + 1) * DBL_EPSILON);
    p->unit = profit + t->renting_ratio * longest / t->speed.top + 1e-100;
    return p;
}
