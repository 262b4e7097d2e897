/* SplitMix64 (Steele, Lea and Flood, 2014): any draw can be had without the ones before it. */
#ifndef TB_RANDOM_H
#define TB_RANDOM_H

#include <stdint.h>
#include <string.h>

#define TB_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t tb_mix(uint64_t z) {
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

static inline uint64_t tb_random(uint64_t *state) { return tb_mix(*state += TB_GOLDEN); }

/* The upper half of `bits`, scaled to 0 .. bound - 1. */
static inline int tb_below(uint64_t bits, int bound) {
    return (int)(((bits >> 32) * (uint64_t)bound) >> 32);
}

static inline int tb_draw(uint64_t *state, int bound) { return tb_below(tb_random(state), bound); }

static inline uint64_t tb_hash(uint64_t hash, uint64_t value) {
    return tb_mix(tb_mix(hash + TB_GOLDEN) ^ value);
}

/* Words are mixed independently of each other, so that the processor can overlap them. */
static inline uint64_t tb_hash_bytes(uint64_t hash, const void *data, size_t size) {
    const unsigned char *bytes = data;
    uint64_t sum = 0, salt = tb_mix(~hash), word;
    for (; size >= 8; size -= 8, bytes += 8) {
        memcpy(&word, bytes, 8);
        sum += tb_mix(word ^ (salt += TB_GOLDEN));
    }
    for (word = 0; size; size--) word = word << 8 | bytes[size - 1];
    return tb_hash(tb_hash(hash, sum), word);
}

#endif
