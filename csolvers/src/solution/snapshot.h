#ifndef TB_SNAPSHOT_H
#define TB_SNAPSHOT_H

#include "solution/thief.h"

/* A copy of a thief's solution. */
typedef struct {
    int32_t *tour;
    uint8_t *plan;
    double start_tour_length;
} tb_snapshot;

tb_snapshot tb_snapshot_new(tb_arena *arena, int cities, int items);
void tb_save(tb_snapshot *snapshot, const tb_thief *thief);
void tb_restore(tb_thief *thief, const tb_snapshot *snapshot);

#endif
