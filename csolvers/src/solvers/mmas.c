/* The MAX-MIN ant system of Wagner (2016): ants build tours, a local search shortens them,
 * PackIterative packs them, and the objective decides which tour lays pheromone.
 *
 * Pheromone lies on the edges to each city's neighbours, scaled so that its upper limit is 1. */
#include "solvers/solvers.h"
#include "support/random.h"

enum { ANTS = 25, PATIENCE = 50, MOST_COMPARED = 2000 };
#define EVAPORATION 0.5

struct tb_colony {
    double *pheromone, *appeal;       /* by city and neighbour; the appeal is 1 / distance^2 */
    int32_t *unvisited, *place;       /* a list of cities, and where each is in it, or -1 */
    int32_t *next;                    /* by city, on the trail that was laid last */
    int32_t *round_best, *trail_best; /* tours: of this round, and since the pheromone was reset */
};

tb_colony *tb_colony_new(tb_arena *arena, const tb_thief *t) {
    tb_colony *c = TB_NEW(arena, tb_colony, 1);
    if (!c) return NULL;
    c->pheromone = TB_NEW(arena, double, t->n *TB_NEIGHBOURS);
    c->appeal = TB_NEW(arena, double, t->n *TB_NEIGHBOURS);
    c->unvisited = TB_NEW(arena, int32_t, t->n);
    c->place = TB_NEW(arena, int32_t, t->n);
    c->next = TB_NEW(arena, int32_t, t->n);
    c->round_best = TB_NEW(arena, int32_t, t->n);
    c->trail_best = TB_NEW(arena, int32_t, t->n);
    for (int i = 0; i < t->n * TB_NEIGHBOURS && !arena->failed; i++) {
        double distance = t->map->neighbours[i].distance + 0.1;
        c->appeal[i] = 1 / (distance * distance);
    }
    return c;
}

/* Of at most MOST_COMPARED cities, so that an ant's time stays linear on huge maps. */
static int nearest_unvisited(const tb_thief *t, const tb_colony *c, int city, int left) {
    int step = 1 + left / MOST_COMPARED, nearest = 0;
    double least = HUGE_VAL;
    for (int i = 0; i < left; i += step) {
        double squared = tb_squared_distance(t->map->point[city], t->map->point[c->unvisited[i]]);
        if (squared < least) least = squared, nearest = c->unvisited[i];
    }
    t->watch->effort += TB_PER_COMPARED_CITY * (left / step);
    return nearest;
}

static int choose_next(const tb_thief *t, const tb_colony *c, int city, int left, uint64_t bits) {
    int base = city * TB_NEIGHBOURS;
    double sums[TB_NEIGHBOURS], sum = 0;
    for (int k = 0; k < TB_NEIGHBOURS; k++)
        sums[k] = sum += (c->place[t->map->neighbours[base + k].city] >= 0) *
                         c->pheromone[base + k] * c->appeal[base + k];
    if (sum == 0) return nearest_unvisited(t, c, city, left);
    double draw = sum * ((double)(bits >> 32) / 4294967296.0);
    int chosen = 0;
    for (int k = 0; k < TB_NEIGHBOURS; k++) chosen += sums[k] <= draw;
    return t->map->neighbours[base + chosen].city;
}

static void walk(tb_thief *t, tb_colony *c, uint64_t *random) {
    for (int i = 0; i < t->n; i++) c->unvisited[i] = c->place[i] = i;
    int city = tb_below(tb_random(random), t->n);
    for (int left = t->n - 1;; left--) {
        t->tour[left] = city;
        int moved = c->unvisited[c->place[city]] = c->unvisited[left];
        c->place[moved] = c->place[city], c->place[city] = -1;
        if (!left) break;
        city = choose_next(t, c, city, left, tb_random(random));
    }
    t->watch->effort += TB_PER_ANT_STEP * (int64_t)t->n;
}

/* Pheromone has no direction, but the objective does. */
static void orient(tb_thief *t, const tb_colony *c, bool against_the_trail) {
    int votes = 0;
    for (int i = 1; i < t->n; i++)
        votes += (c->next[t->tour[i - 1]] == t->tour[i]) - (c->next[t->tour[i]] == t->tour[i - 1]);
    if (against_the_trail ? votes > 0 : votes < 0) tb_turn_round(t->tour, t->n);
}

static void lay_pheromone(const tb_thief *t, tb_colony *c, const int32_t *tour) {
    double least = 0.5 / t->n;
    for (int i = 0; i < t->n; i++) c->next[tour[i]] = tour[i + 1 < t->n ? i + 1 : 0];
    for (int i = 0; i < t->n * TB_NEIGHBOURS; i++) {
        int a = i / TB_NEIGHBOURS, b = t->map->neighbours[i].city;
        double level = (1 - EVAPORATION) * c->pheromone[i] +
                       EVAPORATION * (c->next[a] == b || c->next[b] == a);
        c->pheromone[i] = level > least ? level : least;
    }
    t->watch->effort += TB_PER_PHEROMONE_CITY * (int64_t)t->n;
}

static void boost(tb_toolkit *kit, uint64_t seed) {
    static const tb_stage ea = {.kind = TB_EA, .limit = 10000, .patience = 10000};
    tb_thief *t = kit->thief;
    if (!tb_out_of_work(t->watch, 0)) tb_evolve_plan(t, kit->mutator, &ea, (tb_budget){0}, seed);
    if (!tb_out_of_work(t->watch, 0)) tb_insertion(t, kit->inserter);
    if (!tb_out_of_work(t->watch, 0)) tb_bitflip(t);
}

/* Returns the objective of the best ant, whose tour is then c->round_best. */
static double send_ants(tb_toolkit *kit, tb_colony *c, int64_t ants, bool has_trail,
                        uint64_t *random) {
    tb_thief *t = kit->thief;
    double best = -HUGE_VAL;
    for (int ant = 0; ant < ants && !tb_is_done(kit); ant++) {
        if (!ant && !has_trail) {
            tb_start_tour(kit, 0, random);
        } else {
            walk(t, c, random);
            tb_shorten(kit->lk, random, t->tour);
            if (tb_is_done(kit)) break;
            /* If all followed the trail, the first round would fix the direction until a reset. */
            if (has_trail) orient(t, c, ant == ants - 1);
            tb_set_out(t);
        }
        tb_pack_iterative(t, kit->packer);
        boost(kit, tb_random(random));
        tb_keep_if_best(kit);
        if (!tb_beats(t, tb_objective(t), best)) continue;
        best = tb_objective(t);
        memcpy(c->round_best, t->tour, (size_t)t->n * sizeof *t->tour);
    }
    return best;
}

void tb_mmas(tb_toolkit *kit, tb_colony *c, uint64_t seed) {
    tb_thief *t = kit->thief;
    for (int64_t rounds = 0; !tb_is_done(kit);) {
        for (int i = 0; i < t->n * TB_NEIGHBOURS; i++) c->pheromone[i] = 1;
        double trail_best = -HUGE_VAL;
        for (int64_t age = 0, idle = 0; idle < PATIENCE; age++, idle++, rounds++) {
            double best = send_ants(kit, c, tb_doubled(2, rounds / 4, ANTS), age, &seed);
            if (tb_is_done(kit)) return;
            if (tb_beats(t, best, trail_best)) {
                trail_best = best, idle = 0;
                memcpy(c->trail_best, c->round_best, (size_t)t->n * sizeof *t->tour);
            }
            lay_pheromone(t, c, age % 2 ? c->trail_best : c->round_best);
        }
    }
}
