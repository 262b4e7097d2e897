#include "optimum/neighbourhoods.h"

void tb_add_nearest(const tb_problem *p, tb_cities *neighbourhoods, int most_states) {
    for (int room = most_states - tb_count_states(p, neighbourhoods);;) {
        int city = 0, other = 0;
        double least = HUGE_VAL;
        for (int a = 1; a < p->n; a++) {
            int size = tb_count_cities(neighbourhoods[a]);
            if (size == TB_LARGEST_NEIGHBOURHOOD || 1 << size > room) continue;
            for (int b = 1; b < p->n; b++) {
                double cost = (1 + p->distance[a][b]) * (1 << size);
                if (b != a && !(neighbourhoods[a] & tb_city(b)) && cost < least)
                    least = cost, city = a, other = b;
            }
        }
        p->watch->effort += p->n * p->n;
        if (!city) return;
        room -= 1 << tb_count_cities(neighbourhoods[city]);
        neighbourhoods[city] |= tb_city(other);
    }
}

bool tb_is_ng_route(const tb_route *route, int n, const tb_cities *neighbourhoods) {
    tb_cities memory = 0;
    for (int i = 1; i < n; i++) {
        int city = route->cities[i];
        if (memory & tb_city(city)) return false;
        memory = (memory & neighbourhoods[city]) | tb_city(city);
    }
    return true;
}

/* A return to `city`, by way of cities that must all remember it if it is to be forbidden. */
typedef struct {
    tb_cities between;
    int city;
    double weight;
} cycle;

enum { MOST_CYCLES = 1024 };

static int list_cycles(const tb_route *route, int n, double weight, cycle *cycles, int count) {
    for (int start = 1; start < n; start++) {
        cycle found = {0, route->cities[start], 0};
        int end = start + 1, i = 0;
        while (end < n && route->cities[end] != found.city)
            found.between |= tb_city(route->cities[end++]);
        if (end == n) continue;
        while (i < count && (cycles[i].city != found.city || cycles[i].between != found.between))
            i++;
        if (i == MOST_CYCLES) break;
        if (i == count) cycles[count++] = found;
        cycles[i].weight += weight;
    }
    return count;
}

/* The states that forbidding it adds; 0 if it is forbidden, or cannot be. */
static int new_states(cycle c, const tb_cities *neighbourhoods) {
    int states = 0;
    for (tb_cities set = c.between; set; set &= set - 1) {
        tb_cities neighbourhood = neighbourhoods[tb_first_city(set)];
        if (neighbourhood & tb_city(c.city)) continue;
        int size = tb_count_cities(neighbourhood);
        if (size == TB_LARGEST_NEIGHBOURHOOD) return 0;
        states += 1 << size;
    }
    return states;
}

void tb_forbid_cycles(const tb_problem *p, const tb_route *routes, const double *weights, int count,
                      tb_cities *neighbourhoods, int most_states) {
    cycle cycles[MOST_CYCLES];
    int found = 0, room = most_states - tb_count_states(p, neighbourhoods);
    for (int i = 0; i < count; i++)
        if (weights[i] > 0) found = list_cycles(&routes[i], p->n, weights[i], cycles, found);
    for (;;) {
        const cycle *best = NULL;
        double best_rate = 0;
        for (const cycle *c = cycles; c < cycles + found; c++) {
            int states = new_states(*c, neighbourhoods);
            if (states && states <= room && c->weight / states > best_rate)
                best = c, best_rate = c->weight / states;
        }
        p->watch->effort += TB_PER_WEIGHED_CYCLE * found;
        if (!best) return;
        room -= new_states(*best, neighbourhoods);
        for (tb_cities set = best->between; set; set &= set - 1)
            neighbourhoods[tb_first_city(set)] |= tb_city(best->city);
    }
}
