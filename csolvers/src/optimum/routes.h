/* Good routes of the relaxation, read from its table. They only steer the tuning of the bound. */
#ifndef TB_ROUTES_H
#define TB_ROUTES_H

#include "optimum/relaxation.h"

typedef struct {
    uint8_t cities[TB_OPT_CITIES];
    double objective; /* as if a city had its items anew at each visit */
} tb_route;

/* A thief on arrival in a city. */
typedef struct {
    tb_cities visited; /* with that city */
    int city;
    double load, value;
} tb_beginning;

/* The best way on that the table shows, but for its second choice at position `deviation`, if that
 * is above 0. The cities visited earlier come first, in any order. Returns false if there is none,
 * or the work ran out. */
bool tb_trace_route(const tb_relaxation *relaxation, tb_beginning from, int deviation,
                    tb_route *route);

#endif
