#include "packing/greedy.h"

#include <string.h>

tb_packer *tb_packer_new(tb_arena *arena, const tb_thief *t) {
    tb_packer *packer = TB_NEW(arena, tb_packer, 1);
    if (!packer) return NULL;
    tb_item_table_init(&packer->table, arena, t);
    for (int i = 0; i < 3; i++) {
        packer->packings[i].order.entries = TB_NEW(arena, tb_entry, t->m);
        packer->packings[i].taken = TB_NEW(arena, int32_t, t->m);
    }
    packer->empty_slope = TB_NEW(arena, double, t->n);
    packer->trial_load = TB_NEW(arena, double, TB_PADDED(t->n));
    return packer;
}

/* Adds the weights of taken[first .. end) to `picked`, and returns their profit. */
static double pick(const tb_item_table *table, const int32_t *taken, int first, int end,
                   double *picked) {
    double profit = 0;
    for (int i = first; i < end; i++) {
        picked[table->position[taken[i]]] += table->weight[taken[i]];
        profit += table->profit[taken[i]];
    }
    return profit;
}

bool tb_lowers_on_survey(tb_walk w) {
    tb_thief *t = w.thief;
    const tb_item_table *table = &w.packer->table;
    /* With nothing kept, the thief's loads are still those of the packing before. */
    if (w.surveyed < w.kept || !w.kept) {
        t->profit += pick(table, w.taken, w.surveyed, w.kept, t->picked);
        tb_survey_loads(t);
        w.surveyed_pace = t->pace[t->n - 1];
        w.slope = 0;
        for (int i = w.kept; i < w.count; i++)
            w.slope += table->weight[w.taken[i]] * t->slope[table->position[w.taken[i]]];
        if (tb_surely_lowers(&w) || tb_surely_pays(&w)) return tb_surely_lowers(&w);
    }
    double time;
    if (w.count == w.kept + 1) {
        int k = w.taken[w.kept], from = table->position[k];
        double loss = t->speed.slowdown * table->weight[k];
        time =
            loss * t->kernels->secant(t->leg + from, t->load + from, t->n - from, t->speed, loss);
    } else {
        double *load =
            memcpy(w.packer->trial_load, t->picked, (size_t)TB_PADDED(t->n) * sizeof *load);
        pick(table, w.taken, w.kept, w.count, load);
        t->kernels->loads(load, t->n, load);
        time = t->kernels->time(t->leg, load, t->n, t->speed) - t->time;
    }
    t->watch->effort += t->n;
    return tb_beats(t, t->renting_ratio * time, w.profit);
}

bool tb_is_judged_right(const tb_walk *w, bool stays) {
    tb_thief *t = w->thief;
    const int32_t *item = w->packer->table.item;
    int count = w->count - w->kept;
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < (stays ? w->count : w->kept); i++) t->plan[item[w->taken[i]]] = 1;
    for (int i = 0; i < count; i++) t->taken[i] = item[w->taken[w->kept + i]];
    return tb_flips_gain_at_most(t, t->taken, count, 0);
}

void tb_prepare_packings(tb_thief *t, tb_packer *packer, bool to_the_end) {
    tb_item_table_follow_tour(&packer->table, t, to_the_end);
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    tb_survey_loads(t);
    memcpy(packer->empty_slope, t->slope, (size_t)t->n * sizeof *t->slope);
}

tb_walk tb_begin_packing(tb_thief *t, tb_packer *packer, tb_packing *p, double alpha,
                         const tb_packing *near) {
    int wanted = near ? near->depth + 2 * (t->m / 100) + 8 : t->m;
    tb_begin_order(&packer->table, &p->order, alpha, near ? &near->order : NULL, wanted);
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    memcpy(t->slope, packer->empty_slope, (size_t)t->n * sizeof *t->slope);
    t->profit = 0;
    return (tb_walk){.thief = t,
                     .packer = packer,
                     .taken = p->taken,
                     .room = t->capacity,
                     .surveyed_pace = 1 / t->speed.top};
}

void tb_end_packing(tb_packing *p, const tb_walk *w) {
    tb_thief *t = w->thief;
    t->profit += pick(&w->packer->table, w->taken, w->surveyed, w->count, t->picked);
    t->kernels->loads(t->picked, t->n, t->load);
    t->time = t->kernels->time(t->leg, t->load, t->n, t->speed);
    t->watch->effort +=
        TB_PER_PACKING_CITY * t->n + t->m + TB_PER_ORDERED_ITEM * (int64_t)p->order.known;
    p->count = w->count;
    p->objective = tb_objective(t);
}

void tb_adopt_packing(tb_thief *t, const tb_packer *packer, const tb_packing *p) {
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < p->count; i++) t->plan[packer->table.item[p->taken[i]]] = 1;
    tb_survey_plan(t);
}
