/* Functions of the load, as OPT's relaxation keeps them: a *row* of values at equally spaced loads,
 * with straight lines between them.
 *
 * Each operation may overstate its result and never understates it. It adds TB_LIFT times the size
 * of its operands, where its few roundings lose at most 2^-24 of that size each. */
#ifndef TB_LINES_H
#define TB_LINES_H

#include <math.h>
#include <stddef.h>

#define TB_LIFT 0x1p-20f
#define TB_FAR 1e30f      /* stands in for infinity, whose differences would be NaN */
#define TB_LINES_BLOCK 32 /* a row's length is a multiple of it */

/* A way to go on: the row of the next city, and the distance to it. */
typedef struct {
    const float *row;
    float distance;
} tb_onward;

/* An item. Its weight is `whole` + `part` spaces. */
typedef struct {
    int whole;
    float part, profit;
} tb_shift;

static inline float tb_higher(float a, float b) { return a > b ? a : b; }
static inline float tb_lower(float a, float b) { return a < b ? a : b; }

/* The highest of `base` and of each way's row less its distance times `rent`. The line between
 * two highest values lies above each way's own line. tb_lines_add lifts the result. */
static inline void tb_lines_travel(float *restrict out, const float *restrict base,
                                   const tb_onward *ways, int count, const float *restrict rent,
                                   int length) {
    for (int i = 0; i < length; i++) out[i] = base[i];
    for (const tb_onward *way = ways; way < ways + count; way++)
        for (int i = 0; i < length; i++)
            out[i] = tb_higher(out[i], way->row[i] - way->distance * rent[i]);
}

static inline void tb_lines_add(float *restrict out, const float *restrict in, float amount,
                                int length) {
    amount += TB_LIFT * fabsf(amount);
    for (int i = 0; i < length; i++) out[i] = in[i] + (amount + TB_LIFT * fabsf(in[i]));
}

/* The part of a corner's fall in slope that both its neighbours make up for. None of a sharp one,
 * as the top of a step would rise, and none of the fall to -TB_FAR. */
static inline float tb_shared_fall(float before, float after) {
    float fall = before - after;
    return fall < TB_FAR / 2 ? tb_higher(0, tb_lower(fall, -0.5f * before)) : 0;
}

/* The better of leaving the item and taking it. `in` must have TB_FAR before it, and `length` + 1
 * times -TB_FAR after it, where the item does not fit.
 *
 * The item moves each corner of `in` to a share t = `part` before a point. Where the slope falls by
 * k, the new line clears the corner if its left end is raised by a and its right end by b, with
 * t a + (1 - t) b >= t (1 - t) k. For any g >= 0, a = t (1 - t) g and b = t k - t^2 g will do. So
 * the error is of the second order in the spacing, where rounding loads down has one of the first.
 */
static inline void tb_lines_pick(float *restrict out, const float *restrict in, tb_shift item,
                                 int length) {
    const float *at = in + item.whole;
    for (int i = 0; i < length; i++) {
        float before = at[i] - at[i - 1], after = at[i + 1] - at[i];
        float here = tb_shared_fall(before, after);
        float next = tb_shared_fall(after, at[i + 2] - at[i + 1]);
        float slope =
            tb_higher(tb_higher(before, after) - item.part * here, after + (1 - item.part) * next);
        float size = (fabsf(at[i]) + item.profit) + (fabsf(slope) + (here + next));
        out[i] = tb_higher(in[i], (at[i] + item.part * slope) + (item.profit + TB_LIFT * size));
    }
}

/* An estimate of that, which is nearer the truth but may fall below it. */
static inline void tb_lines_estimate(float *restrict out, const float *restrict in, tb_shift item,
                                     int length) {
    const float *at = in + item.whole;
    for (int i = 0; i < length; i++)
        out[i] = tb_higher(in[i], at[i] + item.part * (at[i + 1] - at[i]) + item.profit);
}

#endif
