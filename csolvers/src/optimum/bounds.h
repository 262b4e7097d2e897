/* Several tables of one relaxation, each with its own multipliers. The lowest bound counts.
 *
 * The multipliers that are best for all solutions are far from the best for a given beginning,
 * whose routes had better keep away from the cities that it has visited. So where many labels
 * survive, a table is tuned for a sample of them, and replaces the oldest. */
#ifndef TB_BOUNDS_H
#define TB_BOUNDS_H

#include "optimum/bundle.h"

#define TB_TABLES 8

typedef struct {
    tb_arena *arena;
    const tb_problem *problem;
    const tb_bundle *whole; /* tuned for all solutions */
    tb_cities neighbourhoods[TB_OPT_CITIES];
    int count, most;
    tb_relaxation *tables[TB_TABLES];             /* the newest first; all are laid out alike */
    double multipliers[TB_OPT_CITIES][TB_TABLES]; /* theirs, side by side */
    tb_relaxation *estimate;                      /* for tuning, as is `bundle` */
    tb_bundle *bundle;
} tb_bounds;

/* Makes the first table, for all solutions. The others will keep within `bytes`. Returns NULL if
 * memory fails or the work runs out. */
tb_bounds *tb_bounds_new(tb_arena *arena, const tb_problem *problem, const tb_bundle *whole,
                         const tb_cities *neighbourhoods, int points, double bytes);

/* About the effort of tb_add_table; infinity if there is no room for a second table. */
double tb_table_effort(const tb_bounds *bounds, int to_come);

/* The beginnings have equally many cities, and the new table serves them and what follows them.
 * Returns false if memory fails or the work runs out. The tables are then of no more use. */
bool tb_add_table(tb_bounds *bounds, const tb_beginning *sample, int size);

/* For each table, the sum of the multipliers of these cities. */
static inline void tb_sum_multipliers(const tb_bounds *b, tb_cities cities, double *restrict sums) {
    for (int i = 0; i < TB_TABLES; i++) sums[i] = 0;
    for (; cities; cities &= cities - 1)
        for (int i = 0; i < TB_TABLES; i++) sums[i] += b->multipliers[tb_first_city(cities)][i];
}

#endif
