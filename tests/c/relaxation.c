/* Follows random solutions through a table with random neighbourhoods and multipliers. Near the end
 * of a tour few ways on are left, so the bound is tight there but for what it adds for rounding. */
#undef malloc
#undef NDEBUG
#include "relaxation.h"

#include <assert.h>

#include "optimum/neighbourhoods.h"
#include "support/random.h"

enum { SOLUTIONS = 200 };

static int below(uint64_t *random, int end) { return tb_below(tb_random(random), end); }

/* Returns false if the tour takes an arc that is left out. */
static bool draw_tour(const tb_problem *p, int *tour, uint64_t *random) {
    tour[0] = tour[p->n] = 0;
    for (int i = 1; i < p->n; i++) {
        int j = p->renting_ratio > 0 ? 1 + below(random, i) : i;
        tour[i] = tour[j], tour[j] = i;
    }
    for (int i = 1; i < p->n; i++)
        if (!(p->successors[tour[i - 1]] & tb_city(tour[i]))) return false;
    return true;
}

static void check_solution(const tb_relaxation *r, const int *tour, uint64_t *random) {
    const tb_problem *p = r->problem;
    static double loads[TB_OPT_ITEMS]; /* before each item is decided */
    static bool taken[TB_OPT_ITEMS];
    double load = 0, leaving[TB_OPT_CITIES];
    int keenness = 1 + below(random, 8);
    for (int i = 0; i < p->n; leaving[i++] = load)
        for (int k = p->first_item[tour[i]]; k < p->first_item[tour[i] + 1]; k++) {
            taken[k] = below(random, 8) < keenness && load + p->items[k].weight <= p->capacity;
            loads[k] = load, load += taken[k] * p->items[k].weight;
        }
    double rest = 0;
    tb_cities visited = p->cities;
    for (int i = p->n - 1; i >= 0; visited ^= tb_city(tour[i--])) {
        int city = tour[i], first = p->first_item[city], end = p->first_item[city + 1];
        const float *row = tb_row(r, p->n - 1 - i, tb_state(r, city, visited));
        rest -= p->distance[city][tour[i + 1]] * tb_rent_per_distance(p, leaving[i]);
        rest -= r->multipliers[city];
        if (first == end) assert(tb_bound_at(r, row, tb_place_of(r, leaving[i])) >= rest);
        for (int k = end - 1; k >= first; k--) {
            rest += taken[k] * p->items[k].profit;
            assert(tb_bound_at(r, row + (k - first) * r->points, tb_place_of(r, loads[k])) >= rest);
        }
    }
}

void no_solution_exceeds_its_bounds(const tb_instance *instance, uint64_t seed) {
    uint64_t *random = &seed;
    tb_arena arena = {0};
    tb_watch watch = {0};
    tb_thief thief = {.watch = &watch, .kernels = tb_choose_kernels(seed % 2)};
    assert(tb_thief_init(&thief, &arena, instance) == TB_OK);
    const tb_problem *p = tb_problem_new(&arena, &thief);
    tb_cities neighbourhoods[TB_OPT_CITIES] = {0};
    double multipliers[TB_OPT_CITIES] = {0}, size = p->unit * below(random, 3) / p->n;
    tb_add_nearest(p, neighbourhoods, p->n << below(random, 4));
    for (int city = 1; city < p->n; city++)
        multipliers[city] = size * (below(random, 2001) / 1e3 - 1);
    int points = TB_LINES_BLOCK << below(random, 4);
    tb_relaxation *r = tb_relaxation_new(&arena, p, neighbourhoods, points, false);
    assert(tb_relax(r, multipliers, p->n - 1));
    for (int i = 0; i < SOLUTIONS; i++) {
        int tour[TB_OPT_CITIES + 1] = {0};
        if (draw_tour(p, tour, random)) check_solution(r, tour, random);
    }
    tb_release(arena);
}
