#include "solution/checks.h"

#include <stdio.h>
#include <stdlib.h>

bool tb_fail(const char *file, int line) {
    fprintf(stderr, "%s:%d: a shortcut disagrees with the evaluation from scratch\n", file, line);
    abort();
}

static int city_at(const tb_thief *t, const tb_change *c, int position) {
    if (position < c->first || position > c->last) return t->tour[position % t->n];
    int k = position - c->first, others = c->last - c->first + 1 - c->shift;
    if (k < others) return t->tour[c->reverse_others ? c->last - k : position + c->shift];
    k -= others;
    return t->tour[c->first + (c->reverse_moved ? c->shift - 1 - k : k)];
}

/* Uses none of the thief's sums. `size` grows by profit and rent. */
static double objective(const tb_thief *t, const tb_change *c, double *size) {
    double profit = 0, load = 0, time = 0;
    for (int i = 0; i < t->n; i++) {
        int city = city_at(t, c, i);
        for (int slot = t->first_item[city]; slot < t->first_item[city + 1]; slot++) {
            int item = t->items[slot], taken = t->plan[item];
            for (int k = 0; k < c->flip_count; k++) taken ^= c->flips[k] == item;
            profit += taken * t->item_profit[item], load += taken * t->item_weight[item];
        }
        if (load > t->capacity) return -HUGE_VAL;
        time += tb_distance(t->map, city, city_at(t, c, i + 1)) /
                (t->speed.top - t->speed.slowdown * load);
    }
    *size += profit + t->renting_ratio * time;
    return profit - t->renting_ratio * time;
}

bool tb_gains_at_most(const tb_thief *t, tb_change change, double gain) {
    double size = 0, before = objective(t, &(tb_change){.last = -1}, &size);
    double after = objective(t, &change, &size);
    return after - before <= gain + 1e-9 * size;
}
