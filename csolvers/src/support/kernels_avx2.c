/* Only these functions are compiled for AVX2, so the library runs on any x86-64 processor. */
#include <stddef.h>

#include "support/kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

/* Which of four lanes lie before the end, `left` entries away. Masked lanes load 0, and so add 0.
 */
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

AVX2 static void loads(const double *picked, int count, double *load) {
    __m256d zero = _mm256_setzero_pd(), sum = zero;
    for (int i = 0; i < TB_PADDED(count); i += 4) {
        __m256d x = _mm256_loadu_pd(picked + i);
        x += _mm256_unpacklo_pd(zero, x);
        x += _mm256_blend_pd(zero, _mm256_permute4x64_pd(x, 0x55), 0xc);
        _mm256_storeu_pd(load + i, sum + x);
        sum += _mm256_permute4x64_pd(x, 0xff);
    }
}

AVX2 static double slopes(const double *leg, const double *load, int count, tb_speed speed,
                          double *pace, double *slope) {
    __m256d zero = _mm256_setzero_pd(), time = zero, sum = zero;
    for (int i = TB_PADDED(count) - 4; i >= 0; i -= 4) {
        __m256d inverse = 1 / (speed.top - speed.slowdown * _mm256_loadu_pd(load + i));
        __m256d x = _mm256_loadu_pd(leg + i) * inverse;
        _mm256_storeu_pd(pace + i, inverse);
        time += x;
        x *= inverse;
        x += _mm256_unpackhi_pd(x, zero);
        x += _mm256_blend_pd(zero, _mm256_permute4x64_pd(x, 0xaa), 0x3);
        _mm256_storeu_pd(slope + i, sum + x);
        sum += _mm256_permute4x64_pd(x, 0x00);
    }
    return total(time);
}

AVX2 static int detours(const tb_detour *detour, int first, int end, int32_t *positions) {
    const tb_detour d = *detour;
    int count = 0;
    for (int j = first; j < end; j += 8) {
        __m256 dx = _mm256_loadu_ps(d.x + j) - d.city_x, dy = _mm256_loadu_ps(d.y + j) - d.city_y;
        __m256 pace = _mm256_loadu_ps(d.pace + j);
        __m256 room =
            (d.credit - d.relief * _mm256_loadu_ps(d.slope + j)) + _mm256_loadu_ps(d.allowance + j);
        __m256 rate =
            pace * _mm256_max_ps(TB_TWICE - d.relief * pace, _mm256_set1_ps(TB_TWICE - 1));
        __m256 may_pay =
            _mm256_cmp_ps((dx * dx + dy * dy) * (rate * rate), room * room, _CMP_LT_OQ);
        for (int mask = _mm256_movemask_ps(may_pay); mask; mask &= mask - 1) {
            int position = positions[count] = j + __builtin_ctz((unsigned)mask);
            count += position < end;
        }
    }
    return count;
}

AVX2 static int items_in(const tb_item_range *range, int m, int32_t *items) {
    /* For each mask, the lanes that it selects. */
    static const int32_t selected[16][4] = {
        {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    const tb_item_range r = *range;
    __m128i first = _mm_setzero_si128();
    int count = 0, k = 0;
    for (; k + 4 <= m; k += 4, first = _mm_add_epi32(first, _mm_set1_epi32(4))) {
        __m256d key = r.beta * _mm256_loadu_pd(r.log_togo + k) - _mm256_loadu_pd(r.log_ratio + k);
        int mask = _mm256_movemask_pd((__m256d)((key >= r.low) & (key < r.high) &
                                                (_mm256_loadu_pd(r.weight + k) <= r.heaviest)));
        __m128i offsets = _mm_loadu_si128((const __m128i *)selected[mask]);
        _mm_storeu_si128((__m128i *)(items + count), _mm_add_epi32(first, offsets));
        count += __builtin_popcount((unsigned)mask);
    }
    for (; k < m; k++) items[count] = k, count += tb_in_range(&r, k);
    return count;
}

AVX2 static int items_below(const tb_item_range *range, int first, int end) {
    const tb_item_range r = *range;
    __m256i counts = _mm256_setzero_si256();
    int count = 0, k = first;
    for (; k + 4 <= end; k += 4)
        counts -=
            (__m256i)(r.beta * _mm256_loadu_pd(r.log_togo + k) - _mm256_loadu_pd(r.log_ratio + k) <
                      r.low);
    for (; k < end; k++) count += tb_item_key(&r, k) < r.low;
    return count + (int)(counts[0] + counts[1] + counts[2] + counts[3]);
}

typedef uint32_t words __attribute__((vector_size(32)));

/* The items that the hashes pick; `draws` gets the lower halves of the products. */
AVX2 static inline words picks(words hash, uint32_t m, words *draws) {
    __m256i scale = _mm256_set1_epi32((int)m), even = _mm256_mul_epu32((__m256i)hash, scale);
    __m256i odd = _mm256_mul_epu32(_mm256_srli_epi64((__m256i)hash, 32), scale);
    *draws = (words)_mm256_blend_epi32(even, _mm256_slli_epi64(odd, 32), 0xaa);
    return (words)_mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xaa);
}

typedef struct {
    __m256 gain, room;
} prospects;

AVX2 static inline __m128 pair(const tb_prospect *table, uint32_t first, uint32_t second) {
    __m128 low = (__m128)_mm_loadl_epi64((const __m128i *)&table[first]);
    return _mm_loadh_pi(low, (const __m64 *)&table[second]);
}

/* Plain loads through memory: gather instructions are several times slower on many processors. */
AVX2 static inline prospects look_up(const tb_prospect *table, words items) {
    uint32_t stored[8];
    _mm256_storeu_si256((__m256i *)stored, (__m256i)items);
    const volatile uint32_t *k = stored;
    __m256 low = _mm256_set_m128(pair(table, k[4], k[5]), pair(table, k[0], k[1]));
    __m256 high = _mm256_set_m128(pair(table, k[6], k[7]), pair(table, k[2], k[3]));
    return (prospects){_mm256_shuffle_ps(low, high, 0x88), _mm256_shuffle_ps(low, high, 0xdd)};
}

AVX2 static uint32_t trials(const tb_screen *screen, uint32_t first, uint32_t end) {
    const tb_screen s = *screen;
    words counter = (words){0, 1, 2, 3, 4, 5, 6, 7} + first, draw, unused;
    for (; first < end; first += 8, counter += 8) {
        words hash = TB_FIRST_ROUND(counter, s.key);
        hash = TB_NEXT_ROUND(hash, s.key, 0);
        words a = picks(hash, s.m, &draw);
        prospects x = look_up(s.prospects, a);
        words hopeless = (words)(x.gain < -s.most_gain);
        if (_mm256_movemask_ps((__m256)hopeless) == 0xff) continue;
        hash = TB_NEXT_ROUND(hash, s.key, 1);
        words b = picks(hash, s.m, &unused), c = picks(TB_NEXT_ROUND(hash, s.key, 2), s.m, &unused);
        prospects y = look_up(s.prospects, b), z = look_up(s.prospects, c);
        __m256 two = (__m256)(draw > s.at_most[0]), three = (__m256)(draw > s.at_most[1]);
        __m256 gain = x.gain + _mm256_and_ps(y.gain, two) + _mm256_and_ps(z.gain, three);
        __m256 room = x.room + _mm256_and_ps(y.room, two) + _mm256_and_ps(z.room, three);
        words fails = (words)((gain < 0) | (room < -s.room));
        words unsure = (words)((draw > s.at_most[2]) | (a == b) | (a == c) | (b == c));
        int passed = _mm256_movemask_ps((__m256)(~hopeless & (~fails | unsure)));
        if (passed) {
            first += (uint32_t)__builtin_ctz((unsigned)passed);
            break;
        }
    }
    return first < end ? first : end;
}

typedef int32_t ints __attribute__((vector_size(32)));

AVX2 static inline ints gather(const int32_t *table, const volatile int32_t *k, int stride) {
#define AT(lane) _mm256_set1_epi32(table[k[(lane) * stride]])
#define PAIR(lane) _mm256_blend_epi32(AT(lane), AT(lane + 1), 0xaa)
#define HALF(lane) _mm256_blend_epi32(PAIR(lane), PAIR(lane + 2), 0xcc)
    return (ints)_mm256_blend_epi32(HALF(0), HALF(4), 0xf0);
}

AVX2 static inline ints shuffled(ints values, ints lanes) {
    return (ints)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)lanes);
}

AVX2 static uint32_t list_steps(const tb_path *path, int depth, const tb_neighbour *to,
                                int32_t limit, tb_steps *steps) {
    const ints lane = {0, 1, 2, 3, 4, 5, 6, 7}, zero = {0}, n = zero + path->n;
    __m256 pairs = _mm256_shuffle_ps(_mm256_loadu_ps((const float *)to),
                                     _mm256_loadu_ps((const float *)(to + 4)), 0xdd);
    ints distance = (ints)_mm256_permute4x64_pd((__m256d)pairs, 0xd8);
    ints position = gather(path->position, (const int32_t *)to, 2);
    ints backward = zero - path->backward;
    ints place = ((position - path->origin) ^ backward) - backward;
    place += n & (place >> 31);
    for (int k = 0; k < depth; k++) {
        ints pivot = zero + path->pivot[k], before = place < pivot;
        backward ^= before;
        place = (place ^ before) + (pivot & before);
    }
    ints edge = position + ~backward;
    ints freed = edge - backward;
    edge += n & (edge >> 31);
    _mm256_storeu_si256((__m256i *)steps->place, (__m256i)place);
    _mm256_storeu_si256((__m256i *)steps->edge, (__m256i)edge);
    _mm256_storeu_si256((__m256i *)steps->freed, (__m256i)freed);
    ints length = gather(path->length, steps->edge, 1), gain = length - distance;
    _mm256_storeu_si256((__m256i *)steps->gain, (__m256i)gain);
    ints allowed = (distance < limit) & (place > 1) & (place < n - 1) & ~(length >> 31);
    /* A step's rank is the number of those that beat it. */
    ints key = (gain + (1 << 30)) & allowed, rank = zero;
    for (int turn = 1; turn < 8; turn++)
        rank -= shuffled(key, lane + turn) - (lane + turn > 7) > key;
    __m256i digits = _mm256_sllv_epi32((__m256i)((lane + 8) & allowed), (__m256i)(rank << 2));
    __m128i order = _mm256_castsi256_si128(digits) | _mm256_extracti128_si256(digits, 1);
    uint64_t halves = (uint64_t)order[0] | (uint64_t)order[1];
    return (uint32_t)(halves | halves >> 32);
}

AVX2 __attribute__((flatten)) static uint32_t estimate_runs(const tb_lanes *l, float least,
                                                            float *savings) {
    return tb_estimate_runs(l, least, savings);
}

AVX2 static void lines_travel(float *out, const float *base, const tb_onward *ways, int count,
                              const float *rent, int length) {
    enum { VECTORS = TB_LINES_BLOCK / 8 };
    for (int first = 0; first < length; first += TB_LINES_BLOCK) {
        __m256 best[VECTORS], rents[VECTORS];
        for (int i = 0; i < VECTORS; i++) {
            best[i] = _mm256_loadu_ps(base + first + 8 * i);
            rents[i] = _mm256_loadu_ps(rent + first + 8 * i);
        }
        for (const tb_onward *way = ways; way < ways + count; way++)
            for (int i = 0; i < VECTORS; i++)
                best[i] = _mm256_max_ps(best[i], _mm256_loadu_ps(way->row + first + 8 * i) -
                                                     way->distance * rents[i]);
        for (int i = 0; i < VECTORS; i++) _mm256_storeu_ps(out + first + 8 * i, best[i]);
    }
}

AVX2 __attribute__((flatten)) static void lines_add(float *out, const float *in, float amount,
                                                    int length) {
    tb_lines_add(out, in, amount, length);
}

AVX2 __attribute__((flatten)) static void lines_pick(float *out, const float *in, tb_shift item,
                                                     int length) {
    tb_lines_pick(out, in, item, length);
}

AVX2 __attribute__((flatten)) static void lines_estimate(float *out, const float *in, tb_shift item,
                                                         int length) {
    tb_lines_estimate(out, in, item, length);
}

const tb_kernels *tb_avx2_kernels(void) {
    static const tb_kernels kernels = {travel_time, secant,        loads,        slopes,
                                       detours,     items_in,      items_below,  trials,
                                       list_steps,  estimate_runs, lines_travel, lines_add,
                                       lines_pick,  lines_estimate};
    return __builtin_cpu_supports("avx2") ? &kernels : NULL;
}

#else

const tb_kernels *tb_avx2_kernels(void) { return NULL; }

#endif
