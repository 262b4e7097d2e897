#include "solution/ratios.h"

#include <stdlib.h>

static int compare(const void *first, const void *second) {
    const tb_slot *a = first, *b = second;
    if (a->ratio != b->ratio) return a->ratio > b->ratio ? -1 : 1;
    if (a->profit != b->profit) return a->profit > b->profit ? -1 : 1;
    return a->item - b->item;
}

/* Cities seldom have many items, and for a few qsort is slow. */
static void sort(tb_slot *slots, int count) {
    if (count > 32) qsort(slots, (size_t)count, sizeof *slots, compare);
    for (int i = 1; i < count; i++) {
        tb_slot slot = slots[i];
        int j = i;
        for (; j > 0 && compare(&slot, &slots[j - 1]) < 0; j--) slots[j] = slots[j - 1];
        slots[j] = slot;
    }
}

tb_ratios *tb_ratios_new(tb_arena *arena, const tb_thief *t) {
    int n = t->n;
    tb_ratios *ratios = TB_NEW(arena, tb_ratios, 1);
    tb_slot *slots = TB_NEW(arena, tb_slot, t->m);
    int32_t *numbers = TB_NEW(arena, int32_t, 2 * n);
    double *values = TB_NEW(arena, double, 4 * n);
    if (arena->failed) return NULL;
    *ratios = (tb_ratios){slots,  1,          HUGE_VAL,       numbers,       numbers + n,
                          values, values + n, values + 2 * n, values + 3 * n};
    double profits = 0, weights = 0;
    for (int slot = 0; slot < t->m; slot++) {
        int32_t item = t->items[slot];
        double profit = t->item_profit[item], weight = t->item_weight[item];
        slots[slot] = (tb_slot){weight > 0   ? profit / weight
                                : profit > 0 ? HUGE_VAL
                                             : 0,
                                weight, profit, item};
        profits += profit, weights += weight;
        ratios->lightest = weight < ratios->lightest ? weight : ratios->lightest;
    }
    if (profits > 0 && weights > 0) ratios->usual = profits / weights;
    for (int city = 0; city < n; city++)
        sort(slots + t->first_item[city], t->first_item[city + 1] - t->first_item[city]);
    return ratios;
}

void tb_survey_ratios(const tb_thief *t, tb_ratios *r, int first, int last) {
    for (int i = first; i <= last; i++) {
        int begin = t->first_item[t->tour[i]], end = t->first_item[t->tour[i] + 1];
        int taken = -1, left = -1;
        for (int up = begin, down = end - 1; up < end; up++, down--) {
            taken = t->plan[r->slots[up].item] ? up : taken;
            left = t->plan[r->slots[down].item] ? left : down;
        }
        r->last_taken[i] = taken, r->first_left[i] = left;
        r->least_taken[i] = taken < 0 ? HUGE_VAL : r->slots[taken].ratio;
        r->greatest_left[i] = left < 0 ? 0 : r->slots[left].ratio;
        t->watch->effort += TB_PER_RATIO_CITY + TB_PER_RATIO_ITEM * (end - begin);
    }
    double least = HUGE_VAL, greatest = 0;
    for (int up = 0, down = t->n - 1; down >= 0; up++, down--) {
        r->least_so_far[up] = least = r->least_taken[up] < least ? r->least_taken[up] : least;
        r->greatest_ahead[down] = greatest =
            r->greatest_left[down] > greatest ? r->greatest_left[down] : greatest;
    }
    t->watch->effort += TB_PER_RUNNING_RATIO * t->n;
}
