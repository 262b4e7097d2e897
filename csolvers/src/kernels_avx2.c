/* Only these functions are compiled for AVX2, so the library runs on any x86-64 processor. */
#include <stddef.h>

#include "kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

/* Which of four lanes lie before the end, `left` entries away. Masked lanes load 0, and so add 0. */
AVX2 static inline __m256i lanes(int left) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(left), _mm256_setr_epi64x(0, 1, 2, 3));
}

AVX2 static inline double total(__m256d sum) { return (sum[0] + sum[2]) + (sum[1] + sum[3]); }

AVX2 static double travel_time(const double *leg, const double *load, int count, tb_speed speed) {
    __m256d sum = _mm256_setzero_pd();
    int i = 0;
    for (; i + 4 <= count; i += 4)
        sum += _mm256_loadu_pd(leg + i) / (speed.top - speed.slowdown * _mm256_loadu_pd(load + i));
    __m256i rest = lanes(count - i);
    __m256d v = speed.top - speed.slowdown * _mm256_maskload_pd(load + i, rest);
    return total(sum + _mm256_and_pd(_mm256_maskload_pd(leg + i, rest) / v, (__m256d)rest));
}

AVX2 static double secant(const double *leg, const double *load, int count, tb_speed speed,
                          double loss) {
    __m256d sum = _mm256_setzero_pd(), v;
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        v = speed.top - speed.slowdown * _mm256_loadu_pd(load + i);
        sum += _mm256_loadu_pd(leg + i) / (v * (v - loss));
    }
    __m256i rest = lanes(count - i);
    v = speed.top - speed.slowdown * _mm256_maskload_pd(load + i, rest);
    __m256d term = _mm256_maskload_pd(leg + i, rest) / (v * (v - loss));
    return total(sum + _mm256_and_pd(term, (__m256d)rest));
}

AVX2 static double paces(const double *leg, const double *load, int count, tb_speed speed,
                         double *pace, double *slope) {
    __m256d sum = _mm256_setzero_pd(), inverse, term;
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        inverse = 1 / (speed.top - speed.slowdown * _mm256_loadu_pd(load + i));
        sum += term = _mm256_loadu_pd(leg + i) * inverse;
        _mm256_storeu_pd(pace + i, inverse);
        _mm256_storeu_pd(slope + i, term * inverse);
    }
    __m256i rest = lanes(count - i);
    inverse = 1 / (speed.top - speed.slowdown * _mm256_maskload_pd(load + i, rest));
    term = _mm256_maskload_pd(leg + i, rest) * inverse;
    _mm256_maskstore_pd(pace + i, rest, inverse);
    _mm256_maskstore_pd(slope + i, rest, term * inverse);
    return total(sum + term);
}

AVX2 static int detours(const tb_detour *detour, int first, int end, int32_t *positions) {
    const tb_detour d = *detour;
    int count = 0, j = first;
    for (; j + 4 <= end; j += 4) {
        __m256d dx = _mm256_loadu_pd(d.x + j) - d.city_x, dy = _mm256_loadu_pd(d.y + j) - d.city_y;
        __m256d pace = _mm256_loadu_pd(d.pace + j);
        __m256d room = (d.credit - d.relief * _mm256_loadu_pd(d.slope + j)) +
                       _mm256_loadu_pd(d.allowance + j);
        __m256d rate = _mm256_max_pd(pace * (2 - d.relief * pace), pace);
        __m256d may_pay = _mm256_cmp_pd((dx * dx + dy * dy) * (rate * rate), room * room, _CMP_LT_OQ);
        for (int mask = _mm256_movemask_pd(may_pay); mask; mask &= mask - 1)
            positions[count++] = j + __builtin_ctz((unsigned)mask);
    }
    for (; j < end; j++)
        if (tb_detour_may_pay(&d, j)) positions[count++] = j;
    return count;
}

const tb_kernels *tb_avx2_kernels(void) {
    static const tb_kernels kernels = {travel_time, secant, paces, detours};
    return __builtin_cpu_supports("avx2") ? &kernels : NULL;
}

#else

const tb_kernels *tb_avx2_kernels(void) { return NULL; }

#endif
