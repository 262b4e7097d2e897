#include "optimum/routes.h"

typedef struct {
    double bound, gain, load;
    int city;
} step;

/* The best way on to each city, with the items that have the best ratios. */
static void list_steps(const tb_relaxation *r, int to_come, int city, int state, double load,
                       step *steps) {
    const tb_problem *p = r->problem;
    const int32_t *next = r->next + state * p->n;
    double profit = 0;
    for (int to = 0; to < p->n; to++) steps[to] = (step){-1e20 * p->unit, 0, 0, -1};
    for (int k = p->first_item[city];; k++) {
        double rent = tb_rent_per_distance(p, load);
        tb_place place = tb_place_of(r, load);
        for (int to = 0; to < (to_come ? p->n : 1); to++) {
            if (to_come && next[to] < 0) continue;
            double gain = profit - rent * p->distance[city][to], bound = gain;
            if (to_come) bound += tb_bound_at(r, tb_row(r, to_come - 1, next[to]), place);
            if (bound > steps[to].bound) steps[to] = (step){bound, gain, load, to};
        }
        p->watch->effort += TB_PER_TRACED_STEP * p->n;
        while (k < p->first_item[city + 1] && load + p->items[k].weight > p->heaviest) k++;
        if (k == p->first_item[city + 1]) return;
        load += p->items[k].weight, profit += p->items[k].profit;
    }
}

static step *best_step(step *steps, int n) {
    step *best = steps;
    for (step *s = steps; s < steps + n; s++) best = s->bound > best->bound ? s : best;
    return best;
}

bool tb_trace_route(const tb_relaxation *r, tb_beginning from, int deviation, tb_route *route) {
    int n = r->problem->n, state = tb_state(r, from.city, from.visited), position = 0;
    step taken = {.load = from.load, .city = from.city};
    route->objective = from.value;
    for (tb_cities set = from.visited & ~tb_city(from.city); set; set &= set - 1)
        route->cities[position++] = (uint8_t)tb_first_city(set);
    for (int i = position; i < n; i++) {
        step steps[TB_OPT_CITIES];
        if (tb_out_of_work(r->problem->watch, 0)) return false;
        route->cities[i] = (uint8_t)taken.city;
        list_steps(r, n - 1 - i, taken.city, state, taken.load, steps);
        if (i + 1 == deviation) best_step(steps, n)->bound = -HUGE_VAL;
        taken = *best_step(steps, n);
        if (taken.city < 0) return false;
        route->objective += taken.gain;
        state = r->next[state * n + taken.city];
    }
    return true;
}
