/* Quick-Boruvka (Applegate, Cook and Rohe, 2003): sweep the cities from left to right, and join
 * each end of a path to the nearest end of another, until one path is left. */
#include "tour/boruvka.h"

#include "support/sort.h"

typedef struct {
    int32_t link[2]; /* -1 while free */
    int32_t other_end;
} joint;

static void attach(joint *joints, tb_kd_tree *tree, int city, int to) {
    int side = joints[city].link[0] >= 0;
    joints[city].link[side] = to;
    if (side) tb_kd_tree_remove(tree, city);
}

void tb_quick_boruvka(tb_arena *scratch, tb_map *map, tb_kd_tree *tree, tb_watch *watch) {
    int n = map->cities;
    joint *joints = TB_NEW(scratch, joint, n);
    tb_entry *sweep = TB_NEW(scratch, tb_entry, 2 * n);
    if (scratch->failed || watch->stopped) return;
    for (int city = 0; city < n; city++) {
        joints[city] = (joint){{-1, -1}, city};
        sweep[city] = (tb_entry){map->point[city].x, city};
    }
    tb_sort(sweep, sweep + n, n);

    int end = 0;
    for (int i = 0, edges = 0; edges < n - 1; i = (i + 1) % n) {
        int a = sweep[i].index;
        if (joints[a].link[1] >= 0) continue;
        if (tb_should_stop(watch, TB_PER_BORUVKA_EDGE)) return;
        int b = tb_nearest_remaining(tree, a, joints[a].other_end);
        attach(joints, tree, a, b);
        attach(joints, tree, b, a);
        int far_end = joints[b].other_end;
        end = joints[a].other_end;
        joints[end].other_end = far_end;
        joints[far_end].other_end = end;
        edges++;
    }
    for (int i = 0, city = end, previous = -1; i < n; i++) {
        map->boruvka_tour[i] = city;
        int next = joints[city].link[joints[city].link[0] == previous];
        previous = city;
        city = next;
    }
}
