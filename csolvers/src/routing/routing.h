/* Searches on the tour, with the plan left to the forecasts. They change the order in which it
 * takes the regions of the map, and leave the best tour met, with its threshold plan. */
#ifndef TB_ROUTING_H
#define TB_ROUTING_H

#include "solution/ratios.h"

typedef struct tb_router tb_router;
tb_router *tb_router_new(tb_arena *arena, tb_thief *thief, const tb_ratios *ratios);

/* On smaller maps, many cheap kicks gain more than deep chains and long moves do. On larger ones, a
 * run has too few kicks for each city. */
static inline bool tb_is_large(const tb_thief *t) { return t->n > 1000; }

/* Makes the long moves that prove to gain, the most promising first, within this much effort. */
void tb_reorder(tb_router *router, double effort);

/* Gives the richest cities a last lap, if they are few (see lap.h), and searches for its best
 * course with this much effort for each of them. */
void tb_add_lap(tb_router *router, double share, double effort, uint64_t *random);

/* Chained Lin-Kernighan for this much effort, which accepts losses less and less readily. */
void tb_reroute(tb_router *router, double effort, uint64_t *random);

#endif
