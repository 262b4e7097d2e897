/* Which cities each city remembers. A neighbour more doubles the city's states. */
#ifndef TB_NEIGHBOURHOODS_H
#define TB_NEIGHBOURHOODS_H

#include "optimum/routes.h"

/* Enlarges neighbourhoods by the nearest cities, up to so many states. */
void tb_add_nearest(const tb_problem *problem, tb_cities *neighbourhoods, int most_states);

/* Whether the route returns only to cities that it has forgotten. */
bool tb_is_ng_route(const tb_route *route, int n, const tb_cities *neighbourhoods);

/* Enlarges neighbourhoods, up to so many states, so that they forbid the cycles that weigh most in
 * these routes for the fewest new states. */
void tb_forbid_cycles(const tb_problem *problem, const tb_route *routes, const double *weights,
                      int count, tb_cities *neighbourhoods, int most_states);

#endif
