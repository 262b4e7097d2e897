#ifndef TB_LIN_KERNIGHAN_H
#define TB_LIN_KERNIGHAN_H

#include "support/kernels.h"
#include "tour/map.h"

typedef struct tb_lk tb_lk;

/* Where a double bridge cuts: within a short part of the tour, or at the ends of random walks over
 * the map, as in Concorde (Applegate, Cook and Rohe, 2003). */
typedef enum { TB_LOCAL_KICK, TB_RANDOM_WALK_KICK } tb_kick;

/* Working memory for any number of tours; check the arena before use. */
tb_lk *tb_lk_new(tb_arena *arena, const tb_map *map, const tb_kernels *kernels, tb_watch *watch);

/* The Boruvka tour, improved to a local optimum in a random order and then by `kicks` double
 * bridges. It starts in city 0, and a fair coin picks its direction. */
void tb_lin_kernighan(tb_lk *lk, uint64_t *random, int64_t kicks, tb_kick kind, int32_t *tour);

/* The same without kicks, from `tour`, which may start in any city. */
void tb_shorten(tb_lk *lk, uint64_t *random, int32_t *tour);

/* The same tour in the other direction. */
static inline void tb_turn_round(int32_t *tour, int cities) {
    for (int i = 1, j = cities - 1; i < j; i++, j--) {
        int32_t city = tour[i];
        tour[i] = tour[j], tour[j] = city;
    }
}

#endif
