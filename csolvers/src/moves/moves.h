/* The stages that change the tour, judged on the objective. Each leaves the thief's sums up to
 * date.
 *
 * A `_new` function gives working memory for any number of calls; check the arena before use. */
#ifndef TB_MOVES_H
#define TB_MOVES_H

#include "solution/thief.h"

typedef struct tb_inserter tb_inserter;
tb_inserter *tb_inserter_new(tb_arena *arena, const tb_thief *thief);
void tb_insertion(tb_thief *thief, tb_inserter *inserter);

void tb_two_opt(tb_thief *thief);

#endif
