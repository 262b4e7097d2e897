/* An entry in a city's list of neighbours, as the kernels read it. */
#ifndef TB_NEIGHBOUR_H
#define TB_NEIGHBOUR_H

#include <stdint.h>

#define TB_NEIGHBOURS 8

typedef struct {
    int32_t city, distance;
} tb_neighbour;

#endif
