/* What a long rearrangement would gain once the plan has been made anew, in O(1).
 *
 * A good plan takes the items whose ratio exceeds a threshold, which depends on the distance to go
 * (see threshold.c). To first order a move leaves that function as it is. So a city is worth the
 * profit that its items have over the threshold at its place, a move gains the change in that
 * worth, and it pays for the length that it adds. Worth is tabled for evenly spaced places, and
 * summed along the tour. Forecasts are a little high, as they leave out that the thresholds give
 * way. */
#ifndef TB_FORECAST_H
#define TB_FORECAST_H

#include "moves/rearrangement.h"
#include "solution/ratios.h"

typedef struct tb_forecaster tb_forecaster;
tb_forecaster *tb_forecaster_new(tb_arena *arena, const tb_thief *thief, const tb_ratios *ratios);

/* After any change to the thief's solution. `price` is that of capacity. */
void tb_prepare_forecasts(tb_forecaster *forecaster, double price);

double tb_forecast(const tb_forecaster *forecaster, const tb_rearrangement *move);

#endif
