/* The items by falling PackIterative score, (profit / weight)^alpha / distance to go. */
#ifndef TB_ITEM_ORDER_H
#define TB_ITEM_ORDER_H

#include "sort.h"
#include "thief.h"

typedef struct {
    double weight, profit;
    int32_t position, item;
} tb_packable;

/* Items are numbered by slot, then city, which is how ties in the score are settled. */
typedef struct {
    int m;
    tb_packable *items;
    double *log_ratio, *log_togo; /* the key is log_togo - alpha * log_ratio */
    double *city_log_togo;
    double *keys;
    tb_entry *spare;
    uint32_t *bucket, *bucket_start;
    int buckets;
} tb_item_order;

void tb_item_order_init(tb_item_order *order, tb_arena *arena, const tb_thief *thief);
void tb_item_order_follow_tour(tb_item_order *order, const tb_thief *thief);

/* `near`, if not NULL, is the order for an alpha that lies `distance` away. */
void tb_order_items(tb_item_order *order, double alpha, const tb_entry *near, double distance,
                    tb_entry *sorted);

#endif
