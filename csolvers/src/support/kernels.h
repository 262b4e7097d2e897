/* The inner loops, in a portable and a vector form that give the same bits.
 *
 * Sums run in four lanes, term i in lane i mod 4, and end as (0 + 2) + (1 + 3). Running sums go
 * by blocks of four, each summed as a tree. The build forbids fused multiply-adds. */
#ifndef TB_KERNELS_H
#define TB_KERNELS_H

#include "support/lanes.h"
#include "support/lines.h"
#include "support/steps.h"
#include "support/trials.h"

/* Arrays by position have room for this many values. Those past the last city are kept at 0 in
 * `leg` and `picked`, so that `loads` and `slopes` can work in whole blocks. */
#define TB_PADDED(cities) (((cities) + 4) / 4 * 4)

/* The speed under a load is top - slowdown * load. */
typedef struct {
    double top, slowdown;
} tb_speed;

/* A city that might move to a later position, and the legs that it might be put into. Speeds are
 * shares of the top speed, which keeps every product within single precision. */
typedef struct {
    const float *x, *y, *pace, *slope, *allowance; /* by position, with 7 more to spare */
    float city_x, city_y;
    float relief; /* the speed gained without its items */
    float credit; /* the time saved by its removal, plus relief * slope just after it */
} tb_detour;

/* A detour costs twice the pace; a little less here, for the rounding errors. */
#define TB_TWICE 1.9999f

/* The items of at most `heaviest` whose key, beta * log_togo - log_ratio, is in [low, high). */
typedef struct {
    const double *log_togo, *log_ratio, *weight;
    double beta, low, high, heaviest;
} tb_item_range;

typedef struct {
    /* The sum of leg / speed. */
    double (*time)(const double *leg, const double *load, int count, tb_speed speed);
    /* The time that losing `loss` of speed adds, over `loss`: sum of leg / (v * (v - loss)). */
    double (*secant)(const double *leg, const double *load, int count, tb_speed speed, double loss);
    /* Running sums of `picked`, which may be `load` itself. */
    void (*loads)(const double *picked, int count, double *load);
    /* Writes pace = 1 / speed and slope = the sum of leg * pace^2 to the end; returns the time. */
    double (*slopes)(const double *leg, const double *load, int count, tb_speed speed, double *pace,
                     double *slope);
    /* Lists the positions in [first, end) that tb_detour_may_pay admits, and counts them. */
    int (*detours)(const tb_detour *detour, int first, int end, int32_t *positions);
    /* Lists the items in the range, and counts them. `items` needs room for m + 4. */
    int (*items)(const tb_item_range *range, int m, int32_t *items);
    /* The number of items in [first, end) whose key lies below the range. */
    int (*items_below)(const tb_item_range *range, int first, int end);
    /* The first trial in [first, end) that tb_trial_passes admits, or `end`. */
    uint32_t (*trials)(const tb_screen *screen, uint32_t first, uint32_t end);
    /* The allowed steps to neighbours nearer than `limit`, by falling gain and then by distance:
     * a hexadecimal digit for each, lowest first, which is 8 plus its index. */
    uint32_t (*steps)(const tb_path *path, int depth, const tb_neighbour *to, int32_t limit,
                      tb_steps *steps);
    /* tb_estimate_runs. */
    uint32_t (*runs)(const tb_lanes *lanes, float least, float *savings);
    /* The functions of lines.h. */
    void (*lines_travel)(float *out, const float *base, const tb_onward *ways, int count,
                         const float *rent, int length);
    void (*lines_add)(float *out, const float *in, float amount, int length);
    void (*lines_pick)(float *out, const float *in, tb_shift item, int length);
    void (*lines_estimate)(float *out, const float *in, tb_shift item, int length);
} tb_kernels;

const tb_kernels *tb_choose_kernels(bool portable);

/* NULL if the processor or the compiler lacks AVX2. */
const tb_kernels *tb_avx2_kernels(void);

static inline double tb_item_key(const tb_item_range *r, int k) {
    return r->beta * r->log_togo[k] - r->log_ratio[k];
}

static inline bool tb_in_range(const tb_item_range *r, int k) {
    double key = tb_item_key(r, k);
    return (key >= r->low) & (key < r->high) & (r->weight[k] <= r->heaviest);
}

/* See insertion.c for the bound. */
static inline bool tb_detour_may_pay(const tb_detour *d, int j) {
    float dx = d->x[j] - d->city_x, dy = d->y[j] - d->city_y, pace = d->pace[j];
    float room = (d->credit - d->relief * d->slope[j]) + d->allowance[j];
    float factor = TB_TWICE - d->relief * pace;
    float rate = pace * (factor > TB_TWICE - 1 ? factor : TB_TWICE - 1);
    return (dx * dx + dy * dy) * (rate * rate) < room * room;
}

#endif
