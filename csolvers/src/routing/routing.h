/* Two searches on the tour, with the plan left to the forecasts. Both change the order in which it
 * takes the regions of the map, and leave the best tour met, with its threshold plan. */
#ifndef TB_ROUTING_H
#define TB_ROUTING_H

#include "solution/ratios.h"

typedef struct tb_router tb_router;
tb_router *tb_router_new(tb_arena *arena, tb_thief *thief, const tb_ratios *ratios);

/* Makes the long moves that prove to gain, the most promising first, within this much effort. */
void tb_reorder(tb_router *router, double effort);

/* Chained Lin-Kernighan for this much effort, which accepts losses less and less readily. */
void tb_reroute(tb_router *router, double effort, uint64_t *random);

#endif
