/* The inner loops, in a portable and a vector form that give the same bits.
 *
 * Sums run in four lanes, term i in lane i mod 4, and end as (0 + 2) + (1 + 3). The build forbids
 * fused multiply-adds. */
#ifndef TB_KERNELS_H
#define TB_KERNELS_H

#include <stdbool.h>
#include <stdint.h>

/* The speed under a load is top - slowdown * load. */
typedef struct {
    double top, slowdown;
} tb_speed;

/* A city that might move to a later position, and the legs that it might be put into. */
typedef struct {
    const double *x, *y, *pace, *slope, *allowance; /* by position */
    double city_x, city_y;
    double relief; /* the speed gained without its items */
    double credit; /* the time saved by its removal, plus relief * slope just after it */
} tb_detour;

typedef struct {
    /* The sum of leg / speed. */
    double (*time)(const double *leg, const double *load, int count, tb_speed speed);
    /* The time that losing `loss` of speed adds, over `loss`: sum of leg / (v * (v - loss)). */
    double (*secant)(const double *leg, const double *load, int count, tb_speed speed, double loss);
    /* Writes pace = 1 / speed and slope = leg * pace^2, and returns the sum of leg * pace. */
    double (*paces)(const double *leg, const double *load, int count, tb_speed speed, double *pace,
                    double *slope);
    /* Lists the positions in [first, end) that tb_detour_may_pay admits, and counts them. */
    int (*detours)(const tb_detour *detour, int first, int end, int32_t *positions);
} tb_kernels;

const tb_kernels *tb_choose_kernels(bool portable);

/* NULL if the processor or the compiler lacks AVX2. */
const tb_kernels *tb_avx2_kernels(void);

/* See insertion.c for the bound. */
static inline bool tb_detour_may_pay(const tb_detour *d, int j) {
    double dx = d->x[j] - d->city_x, dy = d->y[j] - d->city_y, pace = d->pace[j];
    double room = (d->credit - d->relief * d->slope[j]) + d->allowance[j];
    double rate = pace * (2 - d->relief * pace);
    rate = rate > pace ? rate : pace;
    return (dx * dx + dy * dy) * (rate * rate) < room * room;
}

#endif
