/* An upper bound on what the rest of any tour can add, given the city, the load, and the number of
 * cities to come.
 *
 * It is the value of the best ng-route (Baldacci, Mingozzi and Roberti, 2011). Such a route has the
 * right number of cities, but may return to one that it has forgotten: on reaching a city, it
 * forgets all but that city's *neighbourhood*. Every visit is charged the city's *multiplier*, and
 * each city yet to be visited is credited once. For a real tour the two cancel, so the bound holds
 * whatever the neighbourhoods and the multipliers are.
 *
 * Rounding cannot make it too low. Follow any real tour backwards from its end. At each step the
 * table takes the highest of several ways on, one of which is the tour's, and every operation in
 * support/lines.h is rounded up. Rent is convex in the load and is replaced by tangents, which lie
 * below it. Loads are rounded down, and a lighter thief can do whatever a heavier one can. */
#ifndef TB_RELAXATION_H
#define TB_RELAXATION_H

#include "optimum/problem.h"

#define TB_LARGEST_NEIGHBOURHOOD 12

/* A state is a city with the part of its neighbourhood that is remembered. */
typedef struct {
    const tb_problem *problem;
    bool is_estimate; /* good enough for tuning even with few points, but no bound */
    int points;       /* of a row */
    int states, rows; /* for each number of cities to come */
    double spaces_per_weight;
    int first_state[TB_OPT_CITIES], size[TB_OPT_CITIES]; /* size: of the neighbourhood */
    uint8_t neighbours[TB_OPT_CITIES][TB_LARGEST_NEIGHBOURHOOD];
    double multipliers[TB_OPT_CITIES];
    /* For each number of cities to come and each state, a row in the problem's unit. It holds on
     * arrival, and includes the city's items and its multiplier. Unless this is an estimate, a row
     * follows for each further item of the city, which holds when that is to be decided. */
    float *table;
    int32_t *first_row; /* by state */
    int32_t *next;      /* by state and next city: the next state, or -1 */
    tb_shift *shifts;   /* by item */
    float *rent;        /* a row: for a unit of distance */
    float *scratch;     /* rows */
    float *padded[2];   /* rows for tb_lines_pick */
} tb_relaxation;

int tb_count_states(const tb_problem *problem, const tb_cities *neighbourhoods);
double tb_relaxation_bytes(const tb_problem *problem, const tb_cities *neighbourhoods, int points,
                           bool is_estimate);

/* NULL if memory fails. `points` is a multiple of TB_LINES_BLOCK. */
tb_relaxation *tb_relaxation_new(tb_arena *arena, const tb_problem *problem,
                                 const tb_cities *neighbourhoods, int points, bool is_estimate);

/* Fills the table for up to so many cities to come. Returns false if the work ran out. */
bool tb_relax(tb_relaxation *relaxation, const double *multipliers, int to_come);

/* The bound on every solution, from a table that is filled to the end. */
double tb_whole_bound(const tb_relaxation *relaxation);

static inline int tb_state(const tb_relaxation *r, int city, tb_cities visited) {
    int memory = 0;
    for (int i = 0; i < r->size[city]; i++)
        memory |= (int)(visited >> r->neighbours[city][i] & 1) << i;
    return r->first_state[city] + memory;
}

static inline float *tb_row(const tb_relaxation *r, int to_come, int state) {
    return r->table +
           ((size_t)to_come * (size_t)r->rows + (size_t)r->first_row[state]) * (size_t)r->points;
}

/* Where a load lies in a row. */
typedef struct {
    int point;
    float part;
} tb_place;

/* A little lower than it is, which outweighs the errors in `load` and in the conversion. */
static inline tb_place tb_place_of(const tb_relaxation *r, double load) {
    double place = load * r->spaces_per_weight * (1 - 1e-10);
    int point = (int)place;
    return (tb_place){point, (float)((place - point) * (1 - TB_LIFT))};
}

static inline double tb_bound_at(const tb_relaxation *r, const float *row, tb_place place) {
    double left = row[place.point], right = row[place.point + 1];
    return r->problem->unit * (left + place.part * (right - left));
}

#endif
