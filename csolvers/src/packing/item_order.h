/* The items by falling PackIterative score, (profit / weight)^alpha / distance to go.
 *
 * That is by the rising key log(togo) / alpha - log(profit / weight). A packing seldom looks far
 * down the order, so only its head is sorted until more is asked for. */
#ifndef TB_ITEM_ORDER_H
#define TB_ITEM_ORDER_H

#include "solution/thief.h"
#include "support/sort.h"

/* The items, numbered by slot and then by city, which is how ties in the score are settled. */
typedef struct {
    const tb_kernels *kernels;
    int m;
    int32_t *item, *position;
    double *weight, *profit;
    double *log_ratio, *log_togo; /* on the tour at hand, which makes some scores infinite */
    double least_log_togo, most_log_togo;

    double *own_log_ratio, *log_togo_at, *keys;
    int32_t *chosen, *bucket, *bucket_start;
    tb_entry *spare;
} tb_item_table;

typedef struct {
    tb_entry *entries;
    int known;      /* so many entries are final */
    double horizon; /* they are the items whose keys lie below this */
    double beta;    /* 1 / alpha */
    int extended;
} tb_item_order;

void tb_item_table_init(tb_item_table *table, tb_arena *arena, const tb_thief *thief);
/* The distance to go is the tour's own if `to_the_end`. Otherwise it is as in the program of 2015,
 * which leaves out the closing leg, and does not round. */
void tb_item_table_follow_tour(tb_item_table *table, const tb_thief *thief, bool to_the_end);

/* Starts an order with about `wanted` entries, given the `near` one for another alpha or NULL. */
void tb_begin_order(tb_item_table *table, tb_item_order *order, double alpha,
                    const tb_item_order *near, int wanted);
/* Makes at least one more entry known. */
void tb_extend_order(tb_item_table *table, tb_item_order *order);

/* The place that an entry has in the whole order. */
int tb_rank(const tb_item_table *table, const tb_item_order *order, tb_entry entry);

/* Writes the items of at most `weight` that follow the known ones after those, in order, and
 * returns their number; or -1 if there are more than `most`. They do not become known. */
int tb_order_light_items(tb_item_table *table, tb_item_order *order, double weight, int most);

#endif
