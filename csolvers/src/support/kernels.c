#include "support/kernels.h"

#include "thiefbench.h"

/* Runs BODY for i = 0 .. count - 1, and returns the sum of the `term`s that it sets. */
#define SUM_IN_LANES(BODY)                                                                         \
    double lane[4] = {0, 0, 0, 0}, term;                                                           \
    int block = 0;                                                                                 \
    for (; block + 4 <= count; block += 4)                                                         \
        for (int k = 0, i = block; k < 4; k++, i++) {                                              \
            double v = speed.top - speed.slowdown * load[i];                                       \
            BODY;                                                                                  \
            lane[k] += term;                                                                       \
        }                                                                                          \
    for (int i = block; i < count; i++) {                                                          \
        double v = speed.top - speed.slowdown * load[i];                                           \
        BODY;                                                                                      \
        lane[i - block] += term;                                                                   \
    }                                                                                              \
    return (lane[0] + lane[2]) + (lane[1] + lane[3])

static double travel_time(const double *leg, const double *load, int count, tb_speed speed) {
    SUM_IN_LANES(term = leg[i] / v);
}

static double secant(const double *leg, const double *load, int count, tb_speed speed,
                     double loss) {
    SUM_IN_LANES(term = leg[i] / (v * (v - loss)));
}

/* Running sums of four values in the direction `d`, on top of `sum`. Returns the new sum. */
static inline double accumulate(const double *in, double *out, int d, double sum) {
    double a = in[0], b = in[d], c = in[2 * d], ab = b + a, all = (in[3 * d] + c) + ab;
    out[0] = sum + a, out[d] = sum + ab, out[2 * d] = sum + (c + ab), out[3 * d] = sum + all;
    return sum + all;
}

static void loads(const double *picked, int count, double *load) {
    double sum = 0;
    for (int i = 0; i < TB_PADDED(count); i += 4) sum = accumulate(picked + i, load + i, 1, sum);
}

static double slopes(const double *leg, const double *load, int count, tb_speed speed, double *pace,
                     double *slope) {
    double lane[4] = {0, 0, 0, 0}, term[4], sum = 0;
    for (int i = TB_PADDED(count) - 4; i >= 0; i -= 4) {
        for (int k = 0; k < 4; k++) {
            double inverse = pace[i + k] = 1 / (speed.top - speed.slowdown * load[i + k]);
            lane[k] += leg[i + k] * inverse;
            term[k] = leg[i + k] * inverse * inverse;
        }
        sum = accumulate(term + 3, slope + i + 3, -1, sum);
    }
    return (lane[0] + lane[2]) + (lane[1] + lane[3]);
}

static int detours(const tb_detour *detour, int first, int end, int32_t *positions) {
    int count = 0;
    for (int j = first; j < end; j++)
        if (tb_detour_may_pay(detour, j)) positions[count++] = j;
    return count;
}

static int items_in(const tb_item_range *range, int m, int32_t *items) {
    int count = 0;
    for (int k = 0; k < m; k++) items[count] = k, count += tb_in_range(range, k);
    return count;
}

static int items_below(const tb_item_range *range, int first, int end) {
    int count = 0;
    for (int k = first; k < end; k++) count += tb_item_key(range, k) < range->low;
    return count;
}

static uint32_t trials(const tb_screen *screen, uint32_t first, uint32_t end) {
    while (first < end && !tb_trial_passes(screen, first)) first++;
    return first;
}

static uint32_t list_steps(const tb_path *path, int depth, const tb_neighbour *to, int32_t limit,
                           tb_steps *steps) {
    uint32_t order = 0;
    for (int i = 0; i < TB_NEIGHBOURS && to[i].distance < limit; i++) {
        if (!tb_step(path, depth, to, i, steps)) continue;
        int shift = 0;
        while (order >> shift && steps->gain[order >> shift & 7] >= steps->gain[i]) shift += 4;
        uint32_t ahead = order & ((1u << shift) - 1);
        order = (order - ahead) << 4 | (8u + (uint32_t)i) << shift | ahead;
    }
    return order;
}

const tb_kernels *tb_choose_kernels(bool portable) {
    static const tb_kernels plain = {travel_time,   secant,           loads,           slopes,
                                     detours,       items_in,         items_below,     trials,
                                     list_steps,    tb_estimate_runs, tb_lines_travel, tb_lines_add,
                                     tb_lines_pick, tb_lines_estimate};
    const tb_kernels *vector = tb_avx2_kernels();
    return vector && !portable ? vector : &plain;
}

const char *tb_instruction_set(void) { return tb_avx2_kernels() ? "avx2" : "portable"; }
