/* Without one edge the tour is a path, from a loose end to a fixed base. Each step joins the loose
 * end to a neighbour, and breaks the edge that makes it a path again: a 2-opt move. Chains are
 * explored on the legs of those moves alone. A *place* is a position in the trial after them. */
#include "routing/chains.h"

#include "moves/cuts.h"
#include <stdlib.h>

static const int BREADTH[TB_DEEPEST_CHAIN] = {5, 3, 1, 1, 1, 1};

/* Moving cities to where rent is higher or lower can pay for a longer tour. So a chain may close at
 * a loss of this share of a broken edge, times the relative difference in rent. */
#define CREDIT 0.5
/* Chains that have strayed far from the base hardly ever find their way back. These are the limits
 * on the squared distance over the squared gain, after the first step and after later ones. */
#define FIRST_STRAYING 9
#define LATER_STRAYING 2.5

typedef struct {
    int low, high; /* legs */
} reversal;

typedef struct {
    tb_trial *trial;
    int depth; /* at most */
    tb_point base;
    double rent; /* for a unit of length at the base */
    reversal steps[TB_DEEPEST_CHAIN];
    int cities[TB_DEEPEST_CHAIN + 1][2]; /* of the edges broken */

    tb_pieces best;
    int best_depth;
    double best_gain, lead; /* its forecast; the length that is worth what it gains on the trial */
} chain;

/* Where a chain stands. */
typedef struct {
    int depth, loose;
    int leg, end;  /* the open leg, and which of its ends is loose: 0 for its start */
    double gain;   /* the length of the broken edges less that of the added ones */
    double credit; /* the length that it may add */
} path;

/* Finds the places of `count` positions. `turned` is -1 for those that now lie reversed. */
static inline void locate(const chain *c, int depth, const int32_t *restrict positions, int count,
                          int32_t *restrict places, int32_t *restrict turned) {
    const tb_pieces *tour = &c->trial->tour;
    for (int i = 0; i < count; i++) places[i] = turned[i] = 0;
    for (int k = 0, start = 0; k < tour->count; k++) {
        tb_piece p = tour->piece[k];
        int32_t back = -p.reversed, origin = p.reversed ? start + p.to + 1 : start - p.from;
        for (int i = 0; i < count; i++) {
            int32_t inside = -((positions[i] >= p.from) & (positions[i] <= p.to));
            places[i] |= inside & (origin + (positions[i] ^ back)), turned[i] |= inside & back;
        }
        start += p.to - p.from + 1;
    }
    for (int k = 0; k < depth; k++) {
        int32_t low = c->steps[k].low, high = c->steps[k].high;
        for (int i = 0; i < count; i++) {
            int32_t inside = -((places[i] > low) & (places[i] <= high));
            places[i] += inside & (low + high + 1 - 2 * places[i]), turned[i] ^= inside;
        }
    }
}

static void close_chain(chain *c, int depth) {
    const tb_thief *t = c->trial->thief;
    tb_pieces tour;
    tb_copy_pieces(&tour, &c->trial->tour);
    for (int k = 0; k < depth; k++) tb_reverse_pieces(&tour, c->steps[k].low, c->steps[k].high);
    t->watch->effort +=
        TB_PER_CLOSING + depth * (TB_PER_CLOSING + TB_PER_PASSED_PIECE * tour.count);
    tb_merge_pieces(&tour);
    double gain = tour.count > 1 ? tb_forecast(c->trial->forecaster, &tour) : 0;
    if (!(gain > c->best_gain + 1e-9 * t->renting_ratio * t->time)) return;
    tb_copy_pieces(&c->best, &tour);
    c->best_gain = gain, c->best_depth = depth, c->lead = (gain - c->trial->gain) / c->rent;
}

static void extend(chain *c, path p);

/* Sets the length of an edge at both of its ends. */
static inline void mark(tb_links *links, int city, int side, int32_t length) {
    tb_links *other = &links[links[city].city[side]];
    links[city].length[side] = other->length[other->city[1] == city] = length;
}

/* Breaks the edge at this side of `city`. Closes the path if that may gain, and extends it. */
static inline void go_on(chain *c, path p, int city, int side) {
    const tb_thief *t = c->trial->thief;
    tb_links *links = c->trial->links;
    int32_t length = links[city].length[side];
    double rent = tb_rent_per_distance(c->trial->forecaster, t->position[city]);
    double credit = CREDIT * length * fabs(rent / c->rent - 1);
    p.loose = links[city].city[side], p.credit = credit > p.credit ? credit : p.credit;
    c->cities[p.depth][0] = city, c->cities[p.depth][1] = p.loose;
    double reach = p.gain + p.credit - c->lead,
           squared = tb_squared_distance(t->map->point[p.loose], c->base);
    t->watch->effort += TB_PER_BROKEN_EDGE;
    if (reach > 0 && squared < reach * reach && tb_round(t->map, sqrt(squared)) < reach)
        close_chain(c, p.depth);
    double straying = p.depth > 1 ? LATER_STRAYING : FIRST_STRAYING;
    if (p.depth == c->depth || squared >= straying * reach * reach) return;
    mark(links, city, side, TB_BROKEN);
    extend(c, p);
    mark(links, city, side, length);
}

static void extend(chain *c, path p) {
    const tb_thief *t = c->trial->thief;
    const tb_neighbour *to = c->trial->neighbours + (size_t)p.loose * TB_NEIGHBOURS;
    double limit = p.gain - c->lead;
    if (to->distance >= limit) return;
    int32_t positions[TB_NEIGHBOURS], places[TB_NEIGHBOURS], turned[TB_NEIGHBOURS];
    int32_t legs[TB_NEIGHBOURS], gains[TB_NEIGHBOURS] = {INT32_MIN}, count = 0;
    for (int i = 0; i < TB_NEIGHBOURS; i++) positions[i] = t->position[to[i].city];
    locate(c, p.depth, positions, TB_NEIGHBOURS, places, turned);
    t->watch->effort += TB_PER_LOCATING + TB_PER_PASSED_PIECE * (c->trial->tour.count + p.depth);
    for (int i = 0; i < t->map->degree && to[i].distance < limit; i++, count++) {
        legs[i] = places[i] < p.end ? t->n - 1 : places[i] - p.end;
        int length = c->trial->links[to[i].city].length[(turned[i] & 1) == p.end];
        int apart = abs(legs[i] - p.leg);
        bool allowed = (length != TB_BROKEN) & (apart > 1) & (apart < t->n - 1);
        gains[i] = allowed ? length - to[i].distance : INT32_MIN;
    }
    for (int left = BREADTH[p.depth]; left; left--) {
        int i = 0;
        for (int k = 1; k < count; k++) i = gains[k] > gains[i] ? k : i;
        if (gains[i] == INT32_MIN) return;
        bool later = legs[i] > p.leg;
        reversal s = later ? (reversal){p.leg, legs[i]} : (reversal){legs[i], p.leg};
        path next = {p.depth + 1, 0, p.end ? s.low : s.high, later, p.gain + gains[i], p.credit};
        c->steps[p.depth] = s, gains[i] = INT32_MIN;
        go_on(c, next, to[i].city, (turned[i] & 1) == p.end);
        if (c->best_depth) return;
    }
}

bool tb_improve_trial(tb_trial *r, int city, int depth, bool thorough) {
    const tb_thief *t = r->thief;
    if (r->tour.count + 2 * depth > TB_MOST_PIECES) return false;
    chain c; /* Not cleared, as `best` is large. */
    c.trial = r, c.depth = depth, c.base = t->map->point[city];
    c.rent = tb_rent_per_distance(r->forecaster, t->position[city]);
    c.best_gain = r->gain, c.best_depth = 0, c.lead = 0;
    int32_t place, turned;
    locate(&c, 0, &t->position[city], 1, &place, &turned);
    for (int end = 0; end < 2 && !c.best_depth; end++) {
        int side = (turned & 1) != end, loose = r->links[city].city[side];
        int32_t length = r->links[city].length[side];
        if (!thorough && abs(t->position[loose] - t->position[city]) == 1) continue;
        c.cities[0][0] = city, c.cities[0][1] = loose;
        mark(r->links, city, side, TB_BROKEN);
        extend(&c, (path){0, loose, end ? place : tb_previous_position(t, place), end, length, 0});
        mark(r->links, city, side, length);
    }
    if (!c.best_depth) return false;
    tb_set_trial(r, &c.best, c.best_gain);
    for (int k = 0; k <= c.best_depth; k++) {
        tb_enqueue(&r->queue, c.cities[k][0]);
        tb_enqueue(&r->queue, c.cities[k][1]);
    }
    return true;
}
