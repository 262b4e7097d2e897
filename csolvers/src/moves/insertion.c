/* One Insertion pass: from the back, move each city to the later position that saves most time.
 *
 * Moving city c from position i into the leg j, from a to b, saves
 *
 *     removal + lighter(i + 1 .. j - 1) + leg pace - d(a, c) pace' - d(c, b) pace,
 *
 * where `lighter` is the time saved on the legs between by travelling without c's items, and
 * pace' is leg j's pace without them. Tangents bound `lighter` and pace', and the triangle
 * inequality bounds d(c, b), which leaves a radius around c. A vector scan finds the few legs
 * within it, a second bound uses their true distances, and only what is left is evaluated. */
#include <string.h>

#include "moves/moves.h"
#include "solution/checks.h"

struct tb_inserter {
    float *x, *y, *pace, *slope, *allowance; /* by position, as tb_detour wants them */
    int32_t *candidates;
};

tb_inserter *tb_inserter_new(tb_arena *arena, const tb_thief *t) {
    int size = t->n + 7;
    tb_inserter *inserter = TB_NEW(arena, tb_inserter, 1);
    float *values = TB_NEW(arena, float, 5 * size);
    int32_t *candidates = TB_NEW(arena, int32_t, t->n);
    if (arena->failed) return NULL;
    memset(values, 0, 5 * (size_t)size * sizeof *values);
    *inserter = (tb_inserter){
        values, values + size, values + 2 * size, values + 3 * size, values + 4 * size, candidates};
    return inserter;
}

static void lay_out(const tb_thief *t, tb_inserter *inserter, int first, int last) {
    double top = t->speed.top;
    for (int j = first; j <= last; j++) {
        tb_point point = t->map->point[t->tour[j]];
        inserter->x[j] = (float)point.x, inserter->y[j] = (float)point.y;
        inserter->pace[j] = (float)(t->pace[j] * top);
        inserter->slope[j] = (float)(t->slope[j] * top * top);
        /* The leg itself, the leg again for the triangle, and the rounding of three distances and
         * of the coordinates. */
        double slack = 2 + 1e-6 * (fabs(point.x) + fabs(point.y));
        inserter->allowance[j] = (float)((2.0001 * t->leg[j] + slack) * t->pace[j] * top);
    }
}

static int best_position(const tb_thief *t, const tb_inserter *inserter, int i) {
    const double *leg = t->leg, *pace = t->pace;
    int city = t->tour[i], best = i;
    double relief = t->speed.slowdown * t->picked[i], tie = TB_ROUNDING * t->time;
    double shortcut = tb_distance(t->map, t->tour[i - 1], t->tour[i + 1]);
    double removal = (leg[i - 1] - shortcut) * pace[i - 1] + leg[i] * pace[i];
    double most_lighter = relief * t->slope[i + 1];
    double credit = removal + most_lighter + 1e-5 * (fabs(removal) + most_lighter);
    tb_detour detour = {inserter->x,
                        inserter->y,
                        inserter->pace,
                        inserter->slope,
                        inserter->allowance,
                        inserter->x[i],
                        inserter->y[i],
                        (float)(relief / t->speed.top),
                        (float)(credit * t->speed.top)};
    int count = t->kernels->detours(&detour, i + 1, t->n, inserter->candidates);

    double best_saving = 0, lighter = 0;
    for (int k = 0, summed = i + 1; k < count; k++) {
        int j = inserter->candidates[k];
        double there = tb_distance(t->map, t->tour[j], city);
        double onward = tb_distance(t->map, city, t->tour[j + 1 < t->n ? j + 1 : 0]);
        double speed = t->speed.top - t->speed.slowdown * t->load[j];
        double saving = removal + (leg[j] - onward) * pace[j] - there / (speed + relief);
        double at_most = lighter + relief * (t->slope[summed] - t->slope[j]);
        if (saving + at_most <= best_saving + tie / 2) continue;
        lighter += relief * t->kernels->secant(leg + summed, t->load + summed, j - summed, t->speed,
                                               -relief);
        summed = j;
        if (saving + lighter > best_saving + tie) best_saving = saving + lighter, best = j;
    }
    for (int j = i + 1; TB_CHECKED && j < t->n; j++)
        TB_CHECK(tb_gains_at_most(t, (tb_change){.first = i, .last = j, .shift = 1},
                                  t->renting_ratio * best_saving));
    t->watch->effort += (t->n - i) / TB_DETOURS_PER_UNIT + TB_PER_HOPEFUL_DETOUR * (int64_t)count;
    return best;
}

void tb_insertion(tb_thief *t, tb_inserter *inserter) {
    /* Without rent, no saving of time is a gain. */
    if (t->renting_ratio == 0) return;
    lay_out(t, inserter, t->n - 1, t->n - 1);
    /* The authors' program never moves the city at position 1. */
    for (int i = t->n - 2; i >= 2 && !tb_out_of_work(t->watch, TB_PER_INSERTION_CITY); i--) {
        /* A move changes the slope at every position before it, so none is laid out early. */
        lay_out(t, inserter, i, i);
        int j = best_position(t, inserter, i);
        if (j == i) continue;
        int32_t city = t->tour[i];
        double picked = t->picked[i];
        memmove(t->tour + i, t->tour + i + 1, (size_t)(j - i) * sizeof city);
        memmove(t->picked + i, t->picked + i + 1, (size_t)(j - i) * sizeof picked);
        t->tour[j] = city, t->picked[j] = picked;
        tb_survey_stretch(t, i, j);
        lay_out(t, inserter, i, j);
    }
}
