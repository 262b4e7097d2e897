#include "kernels.h"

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

static double paces(const double *leg, const double *load, int count, tb_speed speed, double *pace,
                    double *slope) {
    SUM_IN_LANES(v = 1 / v; term = leg[i] * v; pace[i] = v; slope[i] = term * v);
}

static int detours(const tb_detour *detour, int first, int end, int32_t *positions) {
    int count = 0;
    for (int j = first; j < end; j++)
        if (tb_detour_may_pay(detour, j)) positions[count++] = j;
    return count;
}

const tb_kernels *tb_choose_kernels(bool portable) {
    static const tb_kernels plain = {travel_time, secant, paces, detours};
    const tb_kernels *vector = tb_avx2_kernels();
    return vector && !portable ? vector : &plain;
}

const char *tb_instruction_set(void) { return tb_avx2_kernels() ? "avx2" : "portable"; }
