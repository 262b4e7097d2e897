/* A local search on the order in which a tour takes the regions of the map: long 2-opt and 3-opt
 * moves, chosen by their forecasts and judged with a new threshold plan. */
#ifndef TB_ROUTING_H
#define TB_ROUTING_H

#include "moves/descent.h"

typedef struct tb_router tb_router;
tb_router *tb_router_new(tb_arena *arena, tb_descent *descent);

/* Replaces the plan. */
void tb_reroute(tb_router *router);

#endif
