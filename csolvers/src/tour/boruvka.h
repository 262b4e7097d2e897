#ifndef TB_BORUVKA_H
#define TB_BORUVKA_H

#include "tour/kd_tree.h"

/* Fills map->boruvka_tour, emptying `tree`. The arena and the watch tell whether it finished. */
void tb_quick_boruvka(tb_arena *scratch, tb_map *map, tb_kd_tree *tree, tb_watch *watch);

#endif
