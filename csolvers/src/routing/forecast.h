/* What a change to the tour would gain once the plan has been made anew, in a time that does not
 * depend on the number of cities or items.
 *
 * A good plan takes the items whose ratio exceeds a threshold, which depends on the distance to go
 * (see threshold.c). To first order a change leaves that function as it is. So a city is worth the
 * profit that its items have over the threshold at its place, and a change gains what it adds to
 * that worth, less the rent of an empty knapsack for the length that it adds. Worth is tabled for
 * evenly spaced places, and summed along the tour. Forecasts are a little high, as they leave out
 * that the thresholds give way. */
#ifndef TB_FORECAST_H
#define TB_FORECAST_H

#include "routing/pieces.h"
#include "solution/ratios.h"

typedef struct tb_forecaster tb_forecaster;
tb_forecaster *tb_forecaster_new(tb_arena *arena, const tb_thief *thief, const tb_ratios *ratios);

/* Takes the thresholds from the thief's surveyed solution. `price` is that of capacity. Forecasts
 * are the finer, the fewer cities lie in the stretch that is `searched`. */
void tb_prepare_forecasts(tb_forecaster *forecaster, double price, int searched);

/* After the thief's `tour` and `leg` changed at first .. last. The thresholds stay. */
void tb_update_forecasts(tb_forecaster *forecaster, int first, int last);

/* The gain over the thief's tour, which is the base of the pieces, and the length that they add. */
double tb_forecast_with_length(const tb_forecaster *forecaster, const tb_pieces *tour,
                               double *added);

static inline double tb_forecast(const tb_forecaster *forecaster, const tb_pieces *tour) {
    double added;
    return tb_forecast_with_length(forecaster, tour, &added);
}

/* What a city is worth more at the end of the tour than at its start. */
double tb_stake(const tb_forecaster *forecaster, int city);

/* The rent for a little more length after this position. */
double tb_rent_per_distance(const tb_forecaster *forecaster, int position);

#endif
