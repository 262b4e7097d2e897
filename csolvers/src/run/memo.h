/* A table of solutions by the hash of what made them. A newer entry may push out an older one. */
#ifndef TB_MEMO_H
#define TB_MEMO_H

#include "solution/snapshot.h"

typedef struct {
    uint64_t key;     /* of the stage and its input; 0 while empty */
    uint64_t outcome; /* stands for the solution in the next stage's key */
    tb_snapshot solution;
    tb_result result;
} tb_memory;

struct tb_memo {
    tb_arena arena;
    int cities, items, size;
    tb_memory *entries;
};

/* Tours have a half of the table to themselves, as they stay useful for longer. */
static inline tb_memory *tb_memo_place(const tb_memo *memo, uint64_t key, bool is_tour) {
    return &memo->entries[2 * ((key >> 1) % (uint64_t)(memo->size / 2)) + is_tour];
}

#endif
