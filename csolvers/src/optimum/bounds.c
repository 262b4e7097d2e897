#include "optimum/bounds.h"

#include <string.h>

enum { TRIALS = 25 }; /* for a new table's multipliers */

static void list_multipliers(tb_bounds *b) {
    for (int city = 0; city < b->problem->n; city++)
        for (int i = 0; i < b->count; i++)
            b->multipliers[city][i] = b->tables[i]->multipliers[city];
}

tb_bounds *tb_bounds_new(tb_arena *arena, const tb_problem *p, const tb_bundle *whole,
                         const tb_cities *neighbourhoods, int points, double bytes) {
    tb_bounds *b = TB_NEW(arena, tb_bounds, 1);
    tb_relaxation *first = tb_relaxation_new(arena, p, neighbourhoods, points, false);
    if (arena->failed || !tb_relax(first, whole->centre, p->n - 1)) return NULL;
    *b = (tb_bounds){.arena = arena, .problem = p, .whole = whole, .count = 1, .tables = {first}};
    memcpy(b->neighbourhoods, neighbourhoods, sizeof b->neighbourhoods);
    bytes -= tb_relaxation_bytes(p, neighbourhoods, TB_LINES_BLOCK, true);
    b->most = (int)fmin(TB_TABLES, bytes / tb_relaxation_bytes(p, neighbourhoods, points, false));
    list_multipliers(b);
    return b;
}

double tb_table_effort(const tb_bounds *b, int to_come) {
    const tb_relaxation *r = b->tables[0];
    double layer =
        (double)r->rows * r->points + (double)TRIALS * TB_PER_ESTIMATED_STATE * r->states;
    return b->most > 1 ? layer * to_come : HUGE_VAL;
}

bool tb_add_table(tb_bounds *b, const tb_beginning *sample, int size) {
    const tb_problem *p = b->problem;
    if (!b->bundle) {
        b->bundle = tb_bundle_new(b->arena, p);
        b->estimate = tb_relaxation_new(b->arena, p, b->neighbourhoods, TB_LINES_BLOCK, true);
    }
    if (b->count < b->most)
        b->tables[b->count++] =
            tb_relaxation_new(b->arena, p, b->neighbourhoods, b->tables[0]->points, false);
    if (b->arena->failed) return false;
    memcpy(b->bundle->centre, b->whole->centre, sizeof b->bundle->centre);
    b->bundle->stride = b->whole->stride / 2;
    tb_tune_for(b->bundle, b->estimate, sample, size, TRIALS);
    tb_relaxation *newest = b->tables[b->count - 1];
    memmove(b->tables + 1, b->tables, (size_t)(b->count - 1) * sizeof *b->tables);
    b->tables[0] = newest;
    if (!tb_relax(newest, b->bundle->centre, p->n - tb_count_cities(sample->visited))) return false;
    list_multipliers(b);
    return true;
}
