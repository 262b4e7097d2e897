/* The stages that choose the plan for a fixed tour. Each leaves the thief's sums up to date.
 *
 * A `_new` function gives working memory for any number of calls; check the arena before use. */
#ifndef TB_PACKING_H
#define TB_PACKING_H

#include "solution/thief.h"

typedef struct tb_packer tb_packer;
tb_packer *tb_packer_new(tb_arena *arena, const tb_thief *thief);
/* Replaces the plan, and returns the number of packings tried. */
int tb_pack_iterative(tb_thief *thief, tb_packer *packer);

void tb_bitflip(tb_thief *thief);

typedef struct tb_mutator tb_mutator;
tb_mutator *tb_mutator_new(tb_arena *arena, const tb_thief *thief);
/* The (1+1)-EA or random local search, as the stage says. Returns the number of trials. */
int64_t tb_evolve_plan(tb_thief *thief, tb_mutator *mutator, const tb_stage *stage,
                       tb_budget budget, uint64_t seed);

/* `best_plan` is working memory for one plan. */
void tb_anneal(tb_thief *thief, uint8_t *best_plan, const tb_stage *stage, uint64_t seed);

#endif
