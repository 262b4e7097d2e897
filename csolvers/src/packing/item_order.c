#include "packing/item_order.h"

#include "support/logarithm.h"

/* As a log ratio, it stands for a score of infinity; negated, for 0. */
#define EXTREME 1e9

void tb_item_table_init(tb_item_table *table, tb_arena *arena, const tb_thief *t) {
    int m = t->m;
    double *values = TB_NEW(arena, double, 6 * m + t->n);
    int32_t *numbers = TB_NEW(arena, int32_t, 6 * m + 8);
    int32_t *stocked = TB_NEW(arena, int32_t, t->n); /* the cities that have the slot at hand */
    tb_entry *spare = TB_NEW(arena, tb_entry, m);
    if (arena->failed) return;
    *table = (tb_item_table){
        .kernels = t->kernels,
        .m = m,
        .spare = spare,
        .weight = values,
        .profit = values + m,
        .log_ratio = values + 2 * m,
        .log_togo = values + 3 * m,
        .own_log_ratio = values + 4 * m,
        .keys = values + 5 * m,
        .log_togo_at = values + 6 * m,
        .item = numbers,
        .position = numbers + m,
        .bucket = numbers + 2 * m,
        .chosen = numbers + 3 * m,
        .bucket_start = numbers + 4 * m + 4,
    };
    for (int city = 0; city < t->n; city++) stocked[city] = city;
    for (int slot = 0, cities = t->n, k = 0; cities; slot++) {
        int kept = 0;
        for (int i = 0; i < cities; i++) {
            int city = stocked[i];
            if (t->first_item[city] + slot == t->first_item[city + 1]) continue;
            table->item[k++] = t->items[t->first_item[city] + slot];
            stocked[kept++] = city;
        }
        cities = kept;
    }
    for (int k = 0; k < m; k++) {
        double weight = table->weight[k] = t->item_weight[table->item[k]];
        double profit = table->profit[k] = t->item_profit[table->item[k]];
        table->own_log_ratio[k] = profit == 0   ? -EXTREME
                                  : weight == 0 ? EXTREME
                                                : tb_log(profit / weight);
    }
}

void tb_item_table_follow_tour(tb_item_table *table, const tb_thief *t, bool to_the_end) {
    const tb_point *point = t->map->point;
    double togo = 0, *at = table->log_togo_at;
    int arrived = t->n - !to_the_end; /* from this position on, nothing is left to go */
    for (int i = arrived - 1; i >= 0; i--) {
        at[i] = togo += to_the_end
                            ? t->leg[i]
                            : sqrt(tb_squared_distance(point[t->tour[i]], point[t->tour[i + 1]]));
        arrived -= togo == 0;
    }
    for (int i = 0; i < arrived; i++) at[i] = tb_log(at[i]);
    table->least_log_togo = arrived ? at[arrived - 1] : 0;
    table->most_log_togo = arrived ? at[0] : 0;
    for (int k = 0; k < table->m; k++) {
        int position = table->position[k] = t->position[t->item_city[table->item[k]]];
        double ratio = table->own_log_ratio[k];
        if (position >= arrived && ratio != -EXTREME) ratio = EXTREME;
        table->log_ratio[k] = ratio;
        table->log_togo[k] = fabs(ratio) == EXTREME ? table->least_log_togo : at[position];
    }
}

static inline double key_of(const tb_item_table *table, double beta, int k) {
    return beta * table->log_togo[k] - table->log_ratio[k];
}

static int choose(tb_item_table *table, const tb_item_order *order, double horizon, double weight) {
    tb_item_range range = {table->log_togo, table->log_ratio, table->weight, order->beta,
                           order->horizon,  horizon,          weight};
    return table->kernels->items(&range, table->m, table->chosen);
}

/* A bucket sort. Keys thin out towards both ends, so a sigmoid spreads them over the buckets. */
static void sort_chosen(tb_item_table *table, tb_item_order *order, int count) {
    const int32_t *chosen = table->chosen;
    int32_t *bucket = table->bucket, *start = table->bucket_start;
    double *keys = table->keys, sum = 0, squares = 0, samples = 1e-9;
    for (int i = 0; i < count; i++) keys[i] = key_of(table, order->beta, chosen[i]);
    for (int i = 0; i < count; i += 1 + count / 24)
        if (fabs(keys[i]) < EXTREME / 2) sum += keys[i], squares += keys[i] * keys[i], samples++;
    double mean = sum / samples, deviation = sqrt(fabs(squares / samples - mean * mean));
    float width = (float)(0.8 * deviation + 1e-6), half = (float)count;
    for (int i = 0; i < count; i++) {
        float x = (float)(keys[i] - mean);
        bucket[i] = (int32_t)(half + half * (x / (width + fabsf(x))));
    }
    memset(start, 0, (size_t)(2 * count + 2) * sizeof *start);
    for (int i = 0; i < count; i++) start[bucket[i] + 1]++;
    for (int b = 1, total = 0; b <= 2 * count; b++) start[b] = total += start[b];
    tb_entry *sorted = order->entries + order->known;
    for (int i = 0; i < count; i++) sorted[start[bucket[i]]++] = (tb_entry){keys[i], chosen[i]};
    tb_sort(sorted, table->spare, count);
}

static void extend(tb_item_table *table, tb_item_order *order, double horizon) {
    int count = choose(table, order, horizon, HUGE_VAL);
    sort_chosen(table, order, count);
    order->known += count;
    order->horizon = horizon;
}

/* Re-sorts the head of a nearly equal order. No item behind it can have moved far forward. */
static void adapt(tb_item_table *table, tb_item_order *order, const tb_item_order *near,
                  int count) {
    for (int i = 0; i < count; i++) {
        int k = near->entries[i].index;
        order->entries[i] = (tb_entry){key_of(table, order->beta, k), k};
    }
    tb_sort(order->entries, table->spare, count);
    double change = order->beta - near->beta;
    double drift = change * (change > 0 ? table->least_log_togo : table->most_log_togo);
    order->horizon =
        (count < near->known ? near->entries[count].key : near->horizon) + drift - 1e-5;
    while (count && order->entries[count - 1].key >= order->horizon) count--;
    order->known = count;
}

void tb_begin_order(tb_item_table *table, tb_item_order *order, double alpha,
                    const tb_item_order *near, int wanted) {
    *order = (tb_item_order){order->entries, 0, -HUGE_VAL, 1 / alpha, 0};
    if (!near || !near->known) return;
    /* About how many places an item moves, given keys that span a few units. */
    double shift = fabs(order->beta - near->beta) * wanted;
    int head = wanted + (int)(4 * (shift < 6 ? shift : 0));
    if (shift < 6 && (head <= near->known || near->known == table->m)) {
        adapt(table, order, near, head < near->known ? head : near->known);
    } else if (wanted < 0.8 * table->m) {
        /* Where the neighbourhood of the last wanted place goes, and a little further. */
        int end = wanted + wanted / 8 < near->known ? wanted + wanted / 8 : near->known;
        int samples = end < 16 ? end : 16;
        double horizon = 0.1 + 0.7 * (1 - (double)end / (wanted + wanted / 8));
        for (int i = end - samples; i < end; i++)
            horizon += key_of(table, order->beta, near->entries[i].index) / samples;
        extend(table, order, horizon);
    }
}

void tb_extend_order(tb_item_table *table, tb_item_order *order) {
    int known = order->known;
    /* As far again as the last quarter of the known keys reaches, which is often enough. */
    if (known >= 32 && known < table->m / 2 && !order->extended++)
        extend(table, order, 2 * order->horizon - order->entries[known - known / 4].key);
    if (order->known == known) extend(table, order, HUGE_VAL);
}

int tb_rank(const tb_item_table *table, const tb_item_order *order, tb_entry entry) {
    tb_item_range range = {table->log_togo, table->log_ratio, .beta = order->beta,
                           .low = entry.key};
    int later = table->kernels->items_below(&range, entry.index, table->m);
    range.low = nextafter(entry.key, HUGE_VAL); /* ties go to the earlier item */
    return later + table->kernels->items_below(&range, 0, entry.index);
}

int tb_order_light_items(tb_item_table *table, tb_item_order *order, double weight, int most) {
    int count = choose(table, order, HUGE_VAL, weight);
    if (count > most) return -1;
    sort_chosen(table, order, count);
    return count;
}
