/* The stages that choose the plan for a fixed tour. Each leaves the thief's sums up to date.
 *
 * A `_new` function gives working memory for any number of calls; check the arena before use. */
#ifndef TB_PACKING_H
#define TB_PACKING_H

#include "solution/ratios.h"
#include "support/sort.h"

typedef struct tb_packer tb_packer;
tb_packer *tb_packer_new(tb_arena *arena, const tb_thief *thief);
/* Replaces the plan, and returns the number of packings tried. */
int tb_pack_iterative(tb_thief *thief, tb_packer *packer);
/* Replaces the plan too. */
void tb_coco_pack(tb_thief *thief, tb_packer *packer, uint64_t seed);

void tb_bitflip(tb_thief *thief);

typedef struct tb_mutator tb_mutator;
tb_mutator *tb_mutator_new(tb_arena *arena, const tb_thief *thief);
/* The (1+1)-EA or random local search, as the stage says. Returns the number of trials. */
int64_t tb_evolve_plan(tb_thief *thief, tb_mutator *mutator, const tb_stage *stage,
                       tb_budget budget, uint64_t seed);

/* `best_plan` is working memory for one plan. */
void tb_anneal(tb_thief *thief, uint8_t *best_plan, const tb_stage *stage, uint64_t seed);

void tb_boundary_flips(tb_thief *thief, tb_ratios *ratios, uint64_t seed);

/* Each replaces the plan. `order` is working memory for two entries an item. */
void tb_estimated_plan(tb_thief *thief, tb_entry *order);
void tb_coco_estimate(tb_thief *thief, tb_entry *order, uint64_t seed);
/* Returns the price of capacity. */
double tb_threshold_plan(tb_thief *thief, const tb_ratios *ratios);

#define TB_MAX_STATES 1000000
typedef struct tb_planner tb_planner;
tb_planner *tb_planner_new(tb_arena *arena, const tb_thief *thief, int states);
/* The optimal plan, if `states` are enough; otherwise a good one, and never a worse one.
 * Returns whether it is proven optimal. */
bool tb_exact_plan(tb_thief *thief, tb_planner *planner, const tb_ratios *ratios,
                   uint8_t *spare_plan, int states);
/* One pass of that, over the most doubtful items. Returns whether the plan is now proven optimal.
 */
bool tb_improve_plan(tb_thief *thief, tb_planner *planner, int most_items, int most_states);
/* What a further unit of capacity would be worth, if items could be divided. */
double tb_capacity_price(const tb_thief *thief, tb_planner *planner);

#endif
