/* The solvers that run until the watch's budget is spent. Each leaves its result in `kit->best`.
 *
 * None knows its budget, so a longer run goes through the same steps as a shorter one. However
 * small the budget is, each finishes one tour and one plan. */
#ifndef TB_SOLVERS_H
#define TB_SOLVERS_H

#include "solvers/toolkit.h"

void tb_coco(tb_toolkit *kit, uint64_t seed);
void tb_cocop(tb_toolkit *kit, uint64_t seed);
void tb_cs2sa(tb_toolkit *kit, uint64_t seed);

typedef struct tb_colony tb_colony;
tb_colony *tb_colony_new(tb_arena *arena, const tb_thief *thief);
void tb_mmas(tb_toolkit *kit, tb_colony *colony, uint64_t seed);

#define TB_TOURNAMENT_STATES 20000 /* that its planner must hold */
typedef struct tb_tournament tb_tournament;
tb_tournament *tb_tournament_new(tb_arena *arena, const tb_toolkit *kit);
void tb_run_tournament(tb_toolkit *kit, tb_tournament *tournament, uint64_t seed);

#endif
