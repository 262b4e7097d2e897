/* The random choices of the (1+1)-EA, as hashes of a trial's number: 32 bits wide, so that eight
 * trials fit a vector. The macros serve plain and vector types alike. */
#ifndef TB_TRIALS_H
#define TB_TRIALS_H

#include <stdbool.h>
#include <stdint.h>

#define TB_SHIFTED(x, bits) ((x) ^ (x) >> (bits))
#define TB_FIRST_ROUND(trial, key) (TB_SHIFTED((trial) + (uint32_t)(key), 16) * 0x7feb352du)
/* Each further round gives one pick: hash * m has the item in its upper half. The first pick's
 * lower half is the draw for the number of flips. */
#define TB_NEXT_ROUND(hash, key, pick)                                                             \
    ((TB_SHIFTED(hash, 15) + ((uint32_t)((key) >> 32) + (pick))) * 0x846ca68bu)

/* What a flip does at best. Single precision, rounded up. */
typedef struct {
    float gain, room;
} tb_prospect;

typedef struct {
    const tb_prospect *prospects; /* by item */
    uint32_t m;
    uint32_t at_most[3]; /* draws up to these mean one, two and three flips */
    float room;          /* in the knapsack */
    float most_gain;     /* of any flips together */
    uint64_t key;
} tb_screen;

/* False only if the trial is sure to fail. Trials of many flips, or with a repeated pick, pass. */
static inline bool tb_trial_passes(const tb_screen *s, uint32_t trial) {
    uint32_t hash = TB_FIRST_ROUND(trial, s->key);
    hash = TB_NEXT_ROUND(hash, s->key, 0);
    uint64_t bits = (uint64_t)hash * s->m, a = bits >> 32;
    uint32_t draw = (uint32_t)bits;
    if (s->prospects[a].gain < -s->most_gain) return false;
    hash = TB_NEXT_ROUND(hash, s->key, 1);
    uint64_t b = (uint64_t)hash * s->m >> 32;
    uint64_t c = (uint64_t)TB_NEXT_ROUND(hash, s->key, 2) * s->m >> 32;
    float two = draw > s->at_most[0], three = draw > s->at_most[1];
    tb_prospect x = s->prospects[a], y = s->prospects[b], z = s->prospects[c];
    bool fails = (x.gain + two * y.gain + three * z.gain < 0) |
                 (x.room + two * y.room + three * z.room < -s->room);
    return !fails | (draw > s->at_most[2]) | (a == b) | (a == c) | (b == c);
}

#endif
