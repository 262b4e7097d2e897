#include "tour/voronoi.h"

#include <string.h>

void tb_cell_init(tb_cell *cell, double half_side) {
    double h = half_side;
    *cell = (tb_cell){4, {{-h, -h}, {h, -h}, {h, h}, {-h, h}}, {-1, -1, -1, -1}};
}

void tb_cell_cut(tb_cell *cell, int city, tb_point offset) {
    double beyond[TB_MOST_CORNERS], half = (offset.x * offset.x + offset.y * offset.y) / 2;
    bool cuts = false;
    for (int i = 0; i < cell->count; i++) {
        beyond[i] = cell->corner[i].x * offset.x + cell->corner[i].y * offset.y - half;
        /* Of four cities on a circle, as in a grid, neither diagonal counts. */
        cuts |= beyond[i] > 1e-7 * half;
    }
    if (!cuts) return;
    tb_point corner[2 * TB_MOST_CORNERS];
    int32_t across[2 * TB_MOST_CORNERS];
    int count = 0;
    for (int i = 0; i < cell->count; i++) {
        int j = i + 1 < cell->count ? i + 1 : 0;
        bool inside = beyond[i] < -1e-7 * half;
        if (inside) corner[count] = cell->corner[i], across[count++] = cell->across[i];
        if (inside == (beyond[j] < -1e-7 * half)) continue;
        /* From the end nearer to the cut, which keeps the far corners' rounding errors out. */
        int from = fabs(beyond[i]) < fabs(beyond[j]) ? i : j, to = i + j - from;
        tb_point a = cell->corner[from], b = cell->corner[to];
        double share = beyond[from] / (beyond[from] - beyond[to]);
        share = share > 0 ? share : 0;
        corner[count] = (tb_point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
        across[count++] = inside ? city : cell->across[i];
    }
    if (count > TB_MOST_CORNERS) return;
    cell->count = count;
    memcpy(cell->corner, corner, (size_t)count * sizeof *corner);
    memcpy(cell->across, across, (size_t)count * sizeof *across);
}
