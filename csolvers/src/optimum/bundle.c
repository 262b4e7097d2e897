#include "optimum/bundle.h"

#include <string.h>

enum {
    MOST_ROUTES = 12,   /* that are traced in one table */
    MOVES_PER_CITY = 4, /* in `mix` */
};

#define FIRST_STRIDE 0.6    /* times the gap per city */
#define LEAST_PROMISE 0.003 /* of the gap */

tb_bundle *tb_bundle_new(tb_arena *arena, const tb_problem *p) {
    tb_bundle *b = TB_NEW(arena, tb_bundle, 1);
    if (!b) return NULL;
    b->n = p->n, b->count = 0, b->added = 0, b->stride = 0, b->value = 0;
    memset(b->centre, 0, sizeof b->centre);
    /* At first, a guess at what a visit is worth: its better items, less the way there. */
    double weight = 0, profit = 0;
    for (int k = 0; k < p->first_item[p->n]; k++)
        weight += p->items[k].weight, profit += p->items[k].profit;
    for (int city = 1; city < p->n; city++) {
        double nearest = HUGE_VAL, gain = 0;
        for (int other = 0; other < p->n; other++)
            if (other != city) nearest = fmin(nearest, p->distance[city][other]);
        for (int k = p->first_item[city]; k < p->first_item[city + 1]; k++) {
            double share = weight > 0 ? p->items[k].weight / weight : 0;
            gain += fmax(0, p->items[k].profit - 0.7 * share * profit);
        }
        b->centre[city] = gain - nearest * tb_rent_per_distance(p, p->heaviest / 2);
    }
    return b;
}

static double dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

static double plane(const tb_bundle *b, int i, const double *multipliers) {
    return b->routes[i].objective + dot(b->slopes[i], multipliers, b->n);
}

static double highest_plane(const tb_bundle *b, const double *multipliers) {
    double highest = -HUGE_VAL;
    for (int i = 0; i < b->count; i++) highest = fmax(highest, plane(b, i, multipliers));
    return highest;
}

/* The lightest, and among those the longest unused. */
static int least_useful(const tb_bundle *b) {
    int least = 0;
    for (int i = 1; i < b->count; i++)
        if (b->weights[i] < b->weights[least] ||
            (b->weights[i] == b->weights[least] && b->used[i] < b->used[least]))
            least = i;
    return least;
}

static void add(tb_bundle *b, const tb_route *route, const double *slope) {
    size_t bytes = (size_t)b->n * sizeof *slope;
    for (int i = 0; i < b->count; i++)
        if (!memcmp(slope, b->slopes[i], bytes)) {
            if (route->objective > b->routes[i].objective) b->routes[i] = *route;
            return;
        }
    int at = b->count < TB_BUNDLE_ROUTES ? b->count++ : least_useful(b);
    b->routes[at] = *route, b->weights[at] = 0, b->used[at] = ++b->added;
    memcpy(b->slopes[at], slope, bytes);
    /* Few cities are not visited once. */
    double *products = b->products[at];
    memset(products, 0, (size_t)b->count * sizeof *products);
    for (int city = 0; city < b->n; city++)
        if (slope[city] != 0)
            for (int i = 0; i < b->count; i++) products[i] += slope[city] * b->slopes[i][city];
    for (int i = 0; i < b->count; i++) b->products[i][at] = products[i];
}

static void add_route(tb_bundle *b, const tb_route *route) {
    double slope[TB_OPT_CITIES];
    for (int city = 0; city < b->n; city++) slope[city] = 1;
    for (int i = 0; i < b->n; i++) slope[route->cities[i]]--;
    add(b, route, slope);
}

static void forget_forbidden(tb_bundle *b, const tb_cities *neighbourhoods) {
    int count = b->count;
    b->count = 0;
    for (int i = 0; i < count; i++) {
        tb_route route = b->routes[i];
        if (tb_is_ng_route(&route, b->n, neighbourhoods)) add_route(b, &route);
    }
}

/* The dual of the choice of a trial: the mixture of planes with the greatest height at the centre,
 * less stride / 2 times its squared slope. Weight moves between two planes at a time. */
static void mix(tb_bundle *b, tb_watch *watch) {
    double gains[TB_BUNDLE_ROUTES], total = 0, *weights = b->weights;
    int count = b->count, top = 0;
    for (int i = 0; i < count; i++) {
        gains[i] = plane(b, i, b->centre) - b->value, total += weights[i];
        top = gains[i] > gains[top] ? i : top;
    }
    weights[top] += fmax(0, 1 - total);
    for (int i = 0; i < count; i++)
        if (weights[i] > 0)
            for (int j = 0; j < count; j++) gains[j] -= b->stride * weights[i] * b->products[i][j];
    int steps = 0;
    for (; steps < MOVES_PER_CITY * b->n; steps++) {
        int to = 0, from = -1;
        double high = -HUGE_VAL, low = HUGE_VAL;
        for (int i = 0; i < count; i++) {
            if (gains[i] > high) high = gains[i], to = i;
            if (gains[i] < low && weights[i] > 0) low = gains[i], from = i;
        }
        if (high - low <= 0.1 * -high || from == to) break;
        const double *onto = b->products[to], *off = b->products[from];
        double curvature = b->stride * (onto[to] + off[from] - 2 * onto[from]);
        double moved =
            curvature * weights[from] > high - low ? (high - low) / curvature : weights[from];
        weights[to] += moved, weights[from] -= moved;
        for (int i = 0; i < count; i++) gains[i] -= b->stride * moved * (onto[i] - off[i]);
    }
    watch->effort += (int64_t)count * (2 * steps + 3 * b->n);
}

static void choose_trial(tb_bundle *b, tb_watch *watch, double *trial) {
    mix(b, watch);
    memcpy(trial, b->centre, (size_t)b->n * sizeof *trial);
    for (int i = 0; i < b->count; i++) {
        if (b->weights[i] <= 0) continue;
        b->used[i] = b->added;
        for (int city = 0; city < b->n; city++)
            trial[city] -= b->stride * b->weights[i] * b->slopes[i][city];
    }
}

/* Adds the best route, and some that leave it at evenly spaced places. */
static void add_routes(tb_bundle *b, const tb_relaxation *r) {
    int routes = r->states / b->n < MOST_ROUTES ? 1 + r->states / b->n : MOST_ROUTES;
    int offset = (int)(b->added % b->n), places = b->n - 1;
    for (int i = 0; i < routes; i++) {
        tb_route route;
        int deviation = i ? 1 + (offset + i * places / (routes - 1)) % places : 0;
        if (tb_trace_route(r, (tb_beginning){.visited = tb_city(0)}, deviation, &route))
            add_route(b, &route);
        r->problem->watch->effort += TB_PER_BUNDLED_ROUTE * b->count;
    }
}

/* Adds the mean of the planes of the best routes from these beginnings. */
static void add_mean(tb_bundle *b, const tb_relaxation *r, const tb_beginning *sample, int size) {
    double slope[TB_OPT_CITIES] = {0};
    tb_route mean = {.objective = 0}, route;
    for (int j = 0; j < size; j++) {
        if (!tb_trace_route(r, sample[j], 0, &route)) continue;
        mean.objective += route.objective / size;
        for (int i = 0; i < b->n; i++) slope[i]++, slope[route.cities[i]]--;
    }
    for (int city = 0; city < b->n; city++) slope[city] /= size;
    add(b, &mean, slope);
}

/* Chooses a trial, and returns how far the planes say that the bound may fall there. */
static double propose(tb_bundle *b, tb_watch *watch, double *trial) {
    b->value = highest_plane(b, b->centre);
    choose_trial(b, watch, trial);
    return b->value - highest_plane(b, trial);
}

/* Moves to the trial if its new planes bear out some of the promise, and adapts the stride. */
static void judge(tb_bundle *b, const double *trial, double promise, double unit) {
    double fall = highest_plane(b, b->centre) - highest_plane(b, trial);
    if (fall > 0.05 * promise) memcpy(b->centre, trial, (size_t)b->n * sizeof *trial);
    if (fall > 0.5 * promise) b->stride = fmin(1.5 * b->stride, unit);
    if (fall < -promise) b->stride *= 0.8;
}

void tb_tune(tb_bundle *b, tb_relaxation *r, const tb_cities *neighbourhoods, int trials,
             double floor) {
    const tb_problem *p = r->problem;
    forget_forbidden(b, neighbourhoods);
    if (!tb_relax(r, b->centre, b->n - 1)) return;
    add_routes(b, r);
    double estimate = tb_whole_bound(r), trial[TB_OPT_CITIES];
    if (b->stride == 0) b->stride = FIRST_STRIDE * fabs(estimate - floor) / b->n + 1e-9 * p->unit;
    for (int i = 0; i < trials && b->count; i++) {
        double promise = propose(b, p->watch, trial), gap = fmax(estimate, b->value) - floor;
        if (gap <= 0 || (i && promise <= LEAST_PROMISE * gap) || !tb_relax(r, trial, b->n - 1))
            return;
        estimate = fmin(estimate, tb_whole_bound(r));
        add_routes(b, r);
        judge(b, trial, promise, r->problem->unit);
    }
}

void tb_tune_for(tb_bundle *b, tb_relaxation *r, const tb_beginning *sample, int size, int trials) {
    int to_come = b->n - tb_count_cities(sample->visited);
    double trial[TB_OPT_CITIES];
    b->count = 0;
    if (!tb_relax(r, b->centre, to_come - 1)) return;
    add_mean(b, r, sample, size);
    for (int i = 0; i < trials; i++) {
        double promise = propose(b, r->problem->watch, trial);
        if (promise <= 0 || !tb_relax(r, trial, to_come - 1)) return;
        add_mean(b, r, sample, size);
        judge(b, trial, promise, r->problem->unit);
    }
}
