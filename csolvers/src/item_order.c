#include "item_order.h"

#include "logarithm.h"

/* As a log ratio, it stands for a score of infinity; negated, for 0. */
#define EXTREME 1e9

static double log_ratio(double profit, double weight) {
    return profit == 0 ? -EXTREME : weight == 0 ? EXTREME : tb_log(profit / weight);
}

void tb_item_order_init(tb_item_order *o, tb_arena *arena, const tb_thief *t) {
    int m = o->m = t->m;
    o->buckets = 2 * m + 2;
    o->items = TB_NEW(arena, tb_packable, m);
    o->log_ratio = TB_NEW(arena, double, 2 * m);
    o->log_togo = TB_NEW(arena, double, m);
    o->city_log_togo = TB_NEW(arena, double, t->n);
    o->keys = TB_NEW(arena, double, m);
    o->spare = TB_NEW(arena, tb_entry, m);
    o->bucket = TB_NEW(arena, uint32_t, m);
    o->bucket_start = TB_NEW(arena, uint32_t, o->buckets + 1);
    int32_t *stocked = TB_NEW(arena, int32_t, t->n); /* the cities that have this slot */
    if (arena->failed) return;

    for (int city = 0; city < t->n; city++) stocked[city] = city;
    for (int slot = 0, cities = t->n, rank = 0; cities; slot++) {
        int kept = 0;
        for (int i = 0; i < cities; i++) {
            int city = stocked[i];
            if (t->first_item[city] + slot == t->first_item[city + 1]) continue;
            int item = t->items[t->first_item[city] + slot];
            o->items[rank] = (tb_packable){t->item_weight[item], t->item_profit[item], 0, item};
            o->log_ratio[m + rank++] = log_ratio(t->item_profit[item], t->item_weight[item]);
            stocked[kept++] = city;
        }
        cities = kept;
    }
}

void tb_item_order_follow_tour(tb_item_order *o, const tb_thief *t) {
    /* The authors' program leaves out the closing leg, and does not round. */
    double togo = 0;
    for (int i = t->n - 1; i >= 0; i--) {
        o->city_log_togo[i] = togo > 0 ? tb_log(togo) : -EXTREME;
        if (i) togo += sqrt(tb_squared_distance(t->map->point[t->tour[i]], t->map->point[t->tour[i - 1]]));
    }
    for (int k = 0; k < o->m; k++) {
        int position = o->items[k].position = t->position[t->item_city[o->items[k].item]];
        double ratio = o->log_ratio[o->m + k], log_togo = o->city_log_togo[position];
        if (log_togo == -EXTREME && ratio != -EXTREME) ratio = EXTREME;
        o->log_ratio[k] = ratio;
        o->log_togo[k] = fabs(ratio) == EXTREME ? 0 : log_togo;
    }
}

static void distribute(tb_item_order *o, double alpha, tb_entry *sorted) {
    int m = o->m;
    double low = HUGE_VAL, high = -HUGE_VAL, *keys = o->keys;
    for (int k = 0; k < m; k++) keys[k] = o->log_togo[k] - alpha * o->log_ratio[k];
    for (int k = 0; k < m; k += 1 + m / 64)
        if (fabs(o->log_ratio[k]) != EXTREME) {
            low = keys[k] < low ? keys[k] : low;
            high = keys[k] > high ? keys[k] : high;
        }
    double top = o->buckets - 1, scale = high > low + 1e-9 ? 0.7 * top / (high - low) : 0;
    low = scale ? low - 0.2 * (high - low) : 0;
    uint32_t *start = o->bucket_start, *bucket = o->bucket;
    memset(start, 0, (size_t)(o->buckets + 1) * sizeof *start);
    for (int k = 0; k < m; k++) {
        double place = (keys[k] - low) * scale;
        place = place > 0 ? place : 0;
        bucket[k] = (uint32_t)(int32_t)(place < top ? place : top);
    }
    for (int k = 0; k < m; k++) start[bucket[k] + 1]++;
    for (int b = 0; b < o->buckets; b++) start[b + 1] += start[b];
    for (int k = 0; k < m; k++) sorted[start[bucket[k]]++] = (tb_entry){keys[k], k};
}

void tb_order_items(tb_item_order *o, double alpha, const tb_entry *near, double distance,
                    tb_entry *sorted) {
    if (near && distance * o->m < 150)
        for (int i = 0; i < o->m; i++) {
            int k = near[i].index;
            sorted[i] = (tb_entry){o->log_togo[k] - alpha * o->log_ratio[k], k};
        }
    else
        distribute(o, alpha, sorted);
    tb_sort(sorted, o->spare, o->m);
}
