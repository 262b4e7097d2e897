#include "optimum/relaxation.h"

#include <string.h>

#define UNDERFLOW_LIFT 1e-30f

/* Rows of scratch: the best so far for each bit of a memory, and one for having no way on. */
enum { NONE = TB_LARGEST_NEIGHBOURHOOD + 1, SCRATCH_ROWS, CACHE_LINE = 64 };

int tb_count_states(const tb_problem *p, const tb_cities *neighbourhoods) {
    int states = 0;
    for (int city = 0; city < p->n; city++) states += 1 << tb_count_cities(neighbourhoods[city]);
    return states;
}

static int rows_per_state(const tb_problem *p, int city, bool is_estimate) {
    int items = p->first_item[city + 1] - p->first_item[city];
    return is_estimate || !items ? 1 : items;
}

static double count_rows(const tb_problem *p, const tb_cities *neighbourhoods, bool is_estimate) {
    double rows = 0;
    for (int city = 0; city < p->n; city++)
        rows += rows_per_state(p, city, is_estimate) << tb_count_cities(neighbourhoods[city]);
    return rows;
}

double tb_relaxation_bytes(const tb_problem *p, const tb_cities *neighbourhoods, int points,
                           bool is_estimate) {
    return 4.0 * points * (p->n * count_rows(p, neighbourhoods, is_estimate) + SCRATCH_ROWS + 9) +
           4.0 * (p->n + 1) * tb_count_states(p, neighbourhoods);
}

static float *new_rows(tb_arena *arena, size_t rows, int points) {
    char *bytes = TB_NEW(arena, char, rows *(size_t)points * sizeof(float) + 2 * CACHE_LINE);
    return bytes ? (float *)(void *)(bytes + (-(uintptr_t)bytes & (CACHE_LINE - 1))) : NULL;
}

static void list_states(tb_relaxation *r, const tb_cities *neighbourhoods) {
    const tb_problem *p = r->problem;
    for (int city = 0, states = 0; city < p->n; states += 1 << r->size[city++]) {
        r->first_state[city] = states, r->size[city] = 0;
        for (tb_cities set = neighbourhoods[city]; set; set &= set - 1)
            r->neighbours[city][r->size[city]++] = (uint8_t)tb_first_city(set);
    }
    int32_t *next = r->next, *first_row = r->first_row;
    for (int city = 0; city < p->n; city++)
        for (int memory = 0; memory < 1 << r->size[city]; memory++) {
            tb_cities visited = tb_city(city);
            *first_row++ = r->rows, r->rows += rows_per_state(p, city, r->is_estimate);
            for (int i = 0; i < r->size[city]; i++)
                if (memory >> i & 1) visited |= tb_city(r->neighbours[city][i]);
            for (int to = 0; to < p->n; to++)
                *next++ =
                    p->successors[city] & ~visited & tb_city(to) ? tb_state(r, to, visited) : -1;
        }
    p->watch->effort += TB_PER_RELAXED_ARC * (int64_t)r->states * p->n;
}

static void list_rents_and_shifts(tb_relaxation *r) {
    const tb_problem *p = r->problem;
    double half = 0.5 / r->spaces_per_weight;
    r->rent[0] = TB_FAR;
    for (int b = 0; b + 1 < r->points; b++) {
        double speed = p->speed.top - p->speed.slowdown * (2 * b + 1) * half;
        double rent = p->renting_ratio / speed / p->unit, rise = p->speed.slowdown * half / speed;
        r->rent[b] = tb_lower(r->rent[b], (float)(rent * (1 - rise - TB_LIFT)));
        r->rent[b + 1] = (float)(rent * (1 + rise - TB_LIFT));
    }
    for (int k = 0; k < p->first_item[p->n]; k++) {
        tb_place place = tb_place_of(r, p->items[k].weight);
        r->shifts[k] = (tb_shift){place.point, place.part, (float)(p->items[k].profit / p->unit)};
    }
}

tb_relaxation *tb_relaxation_new(tb_arena *arena, const tb_problem *p,
                                 const tb_cities *neighbourhoods, int points, bool is_estimate) {
    tb_relaxation *r = TB_NEW(arena, tb_relaxation, 1);
    if (!r) return NULL;
    int states = tb_count_states(p, neighbourhoods);
    *r = (tb_relaxation){
        .problem = p, .is_estimate = is_estimate, .points = points, .states = states};
    r->spaces_per_weight = (points - 1) / fmax(p->heaviest, 1e-12 * p->capacity);
    r->table = new_rows(arena, (size_t)(p->n * count_rows(p, neighbourhoods, is_estimate)), points);
    r->rent = new_rows(arena, 1, points);
    r->scratch = new_rows(arena, SCRATCH_ROWS, points);
    float *padded = new_rows(arena, 8, points);
    r->shifts = TB_NEW(arena, tb_shift, p->first_item[p->n]);
    r->first_row = TB_NEW(arena, int32_t, states);
    r->next = TB_NEW(arena, int32_t, states * p->n);
    if (arena->failed) return NULL;
    for (int i = 0; i < SCRATCH_ROWS * points; i++) r->scratch[i] = -TB_FAR;
    for (int i = 0; i < 8 * points; i++) padded[i] = i / points % 4 ? -TB_FAR : TB_FAR;
    r->padded[0] = padded + points, r->padded[1] = padded + 5 * points;
    list_states(r, neighbourhoods);
    list_rents_and_shifts(r);
    return r;
}

static float *scratch(const tb_relaxation *r, int row) { return r->scratch + row * r->points; }

/* From the row on leaving a city to that on arrival. */
static void visit(const tb_relaxation *r, int city, const float *leaving, float *arrival) {
    const tb_problem *p = r->problem;
    int first = p->first_item[city], end = p->first_item[city + 1];
    float charge = (float)(-r->multipliers[city] / p->unit) + UNDERFLOW_LIFT;
    float *row = first == end ? arrival : r->padded[0];
    p->kernels->lines_add(row, leaving, charge, r->points);
    for (int k = end - 1; k >= first; k--) {
        float *out = k == first ? arrival : r->padded[(end - k) % 2];
        (r->is_estimate ? p->kernels->lines_estimate
                        : p->kernels->lines_pick)(out, row, r->shifts[k], r->points);
        if (k > first && !r->is_estimate)
            memcpy(arrival + (k - first) * r->points, out, (size_t)r->points * sizeof *out);
        row = out;
    }
    p->watch->effort += (int64_t)(end - first) *
                            (TB_PER_PICKED_ROW + (r->is_estimate ? r->points / 12 : r->points)) +
                        r->points / 16;
}

/* The next cities, by the lowest bit of the memory that matters to them; by `size` if none does. */
static void group_successors(const tb_relaxation *r, int city, tb_cities *groups) {
    const tb_problem *p = r->problem;
    const int32_t *next = r->next + r->first_state[city] * p->n;
    memset(groups, 0, (size_t)(r->size[city] + 1) * sizeof *groups);
    for (tb_cities set = p->successors[city]; set; set &= set - 1) {
        int to = tb_first_city(set), bit = 0;
        while (bit < r->size[city] && next[(p->n << bit) + to] == next[to]) bit++;
        groups[bit] |= tb_city(to);
    }
}

/* Counting through the memories changes low bits often and high bits seldom. So the best of the
 * cities that only high bits matter to is kept from one state to the next. */
static bool fill_city(const tb_relaxation *r, int to_come, int city, const tb_cities *groups) {
    const tb_problem *p = r->problem;
    int size = r->size[city], length = r->points;
    const float *best[TB_LARGEST_NEIGHBOURHOOD + 2];
    best[size + 1] = scratch(r, NONE);
    for (int memory = 0; memory < 1 << size; memory++) {
        int state = r->first_state[city] + memory, rows = 0;
        const int32_t *next = r->next + state * p->n;
        for (int bit = memory ? tb_first_city((tb_cities)memory) : size; bit >= 0; bit--) {
            tb_onward ways[TB_OPT_CITIES];
            int count = 0;
            for (tb_cities set = groups[bit]; set; set &= set - 1) {
                int to = tb_first_city(set);
                if (next[to] >= 0)
                    ways[count++] =
                        (tb_onward){tb_row(r, to_come - 1, next[to]), (float)p->distance[city][to]};
            }
            best[bit] = count ? scratch(r, bit) : best[bit + 1];
            if (count)
                p->kernels->lines_travel(scratch(r, bit), best[bit + 1], ways, count, r->rent,
                                         length);
            rows += count;
        }
        visit(r, city, best[0], tb_row(r, to_come, state));
        int64_t effort = TB_PER_RELAXED_STATE + rows * (TB_PER_TRAVELLED_ROW + r->points / 24);
        if (tb_out_of_work(p->watch, effort)) return false;
    }
    return true;
}

static void fill_last_city(const tb_relaxation *r, int city) {
    float *row = tb_row(r, 0, r->first_state[city]), *home = scratch(r, 0);
    size_t length = (size_t)r->points;
    for (size_t i = 0; i < length; i++)
        home[i] = -(float)r->problem->distance[city][0] * r->rent[i];
    visit(r, city, home, row);
    length *= (size_t)rows_per_state(r->problem, city, r->is_estimate);
    for (size_t memory = 1; memory < (size_t)1 << r->size[city]; memory++)
        memcpy(row + memory * length, row, length * sizeof *row);
}

bool tb_relax(tb_relaxation *r, const double *multipliers, int to_come) {
    const tb_problem *p = r->problem;
    tb_cities groups[TB_OPT_CITIES][TB_LARGEST_NEIGHBOURHOOD + 1];
    memcpy(r->multipliers, multipliers, (size_t)p->n * sizeof *multipliers);
    for (int city = 0; city < p->n; city++) group_successors(r, city, groups[city]);
    for (int city = 1; city < p->n; city++) fill_last_city(r, city);
    for (int k = 1; k <= to_come && k < p->n - 1; k++)
        for (int city = 1; city < p->n; city++)
            if (!fill_city(r, k, city, groups[city])) return false;
    return to_come < p->n - 1 || fill_city(r, to_come, 0, groups[0]);
}

double tb_whole_bound(const tb_relaxation *r) {
    double bound = tb_bound_at(r, tb_row(r, r->problem->n - 1, 0), (tb_place){0, 0});
    for (int city = 0; city < r->problem->n; city++) bound += r->multipliers[city];
    return bound;
}
