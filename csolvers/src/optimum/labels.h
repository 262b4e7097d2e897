/* The dynamic program of Wu, Wagner, Polyakovskiy and Neumann (2017), with bounds.
 *
 * A label is the beginning of a solution. Of those that have visited the same cities and are in the
 * same one, only those are kept that no lighter one matches in value. A label is dropped as well if
 * its value and the relaxation's bound on the rest do not exceed the threshold. That starts at the
 * best objective known, and rises only if too many labels are left. So no solution beats both the
 * last threshold and the best one that is found. */
#ifndef TB_LABELS_H
#define TB_LABELS_H

#include "optimum/bounds.h"
#include "solution/snapshot.h"

typedef struct {
    double objective;   /* of the best solution known */
    double upper_bound; /* no solution exceeds it */
} tb_interval;

/* The greatest width that fits into so many bytes. */
double tb_widest_search(const tb_problem *problem, double bytes);

/* Searches with at most `width` labels for each number of cities, and narrows the interval. If it
 * raises the objective, `best` has the solution. It may end early for lack of room or work.
 *
 * A beam lowers the threshold again for each number of cities. It is for finding solutions. */
void tb_search_labels(tb_bounds *bounds, int width, bool is_beam, tb_interval *interval,
                      tb_snapshot *best);

#endif
