#include "solution/snapshot.h"

#include <string.h>

tb_snapshot tb_snapshot_new(tb_arena *arena, int cities, int items) {
    tb_snapshot snapshot = {TB_NEW(arena, int32_t, cities), NULL, 0};
    snapshot.plan = TB_NEW(arena, uint8_t, items);
    return snapshot;
}

void tb_save(tb_snapshot *snapshot, const tb_thief *t) {
    memcpy(snapshot->tour, t->tour, (size_t)t->n * sizeof *t->tour);
    memcpy(snapshot->plan, t->plan, (size_t)t->m);
    snapshot->start_tour_length = t->start_tour_length;
}

void tb_restore(tb_thief *t, const tb_snapshot *snapshot) {
    memcpy(t->tour, snapshot->tour, (size_t)t->n * sizeof *t->tour);
    memcpy(t->plan, snapshot->plan, (size_t)t->m);
    t->start_tour_length = snapshot->start_tour_length;
    tb_survey_tour(t);
}
