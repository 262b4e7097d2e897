/* A table of solutions by the hash of what made them. A newer entry may push out an older one. */
#ifndef TB_MEMO_H
#define TB_MEMO_H

#include "thief.h"

/* A copy of a thief's solution. */
typedef struct {
    int32_t *tour;
    uint8_t *plan;
    double start_tour_length;
} tb_snapshot;

tb_snapshot tb_snapshot_new(tb_arena *arena, int cities, int items);
void tb_save(tb_snapshot *snapshot, const tb_thief *thief);
void tb_restore(tb_thief *thief, const tb_snapshot *snapshot);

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
