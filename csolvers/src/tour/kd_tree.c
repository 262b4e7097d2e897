#include "tour/kd_tree.h"

#include "support/sort.h"

enum { BUCKET = 8, PER_QUADRANT = TB_NEIGHBOURS / 4 };

/* Node k has the children 2k and 2k + 1, and holds order[begin .. end). */
typedef struct {
    tb_point low, high;
    int begin, end, remaining;
} node;

struct tb_kd_tree {
    const tb_map *map;
    node *nodes;
    tb_entry *order;
    int32_t *leaf; /* by city; 0 once it is removed */
};

static bool is_leaf(const node *at) { return at->end - at->begin <= BUCKET; }
static double smaller(double a, double b) { return a < b ? a : b; }
static double larger(double a, double b) { return a > b ? a : b; }

static void build(tb_kd_tree *tree, int k, int begin, int end, tb_watch *watch) {
    if (tb_should_stop(watch, TB_PER_SPLIT_CITY * (int64_t)(end - begin))) return;
    const tb_point *point = tree->map->point;
    tb_point low = point[tree->order[begin].index], high = low;
    for (int i = begin + 1; i < end; i++) {
        tb_point p = point[tree->order[i].index];
        low = (tb_point){smaller(low.x, p.x), smaller(low.y, p.y)};
        high = (tb_point){larger(high.x, p.x), larger(high.y, p.y)};
    }
    tree->nodes[k] = (node){low, high, begin, end, end - begin};
    if (is_leaf(&tree->nodes[k])) {
        for (int i = begin; i < end; i++) tree->leaf[tree->order[i].index] = k;
        return;
    }
    bool wide = high.x - low.x >= high.y - low.y;
    for (int i = begin; i < end; i++) {
        tb_point p = point[tree->order[i].index];
        tree->order[i].key = wide ? p.x : p.y;
    }
    int middle = begin + (end - begin) / 2;
    tb_select(tree->order, begin, end - 1, middle);
    build(tree, 2 * k, begin, middle, watch);
    build(tree, 2 * k + 1, middle, end, watch);
}

tb_kd_tree *tb_kd_tree_new(tb_arena *arena, const tb_map *map, tb_watch *watch) {
    int leaves = 1;
    while (leaves * BUCKET < map->cities) leaves *= 2;
    tb_kd_tree *tree = TB_NEW(arena, tb_kd_tree, 1);
    if (!tree) return NULL;
    tree->map = map;
    tree->nodes = TB_NEW(arena, node, 2 * leaves);
    tree->order = TB_NEW(arena, tb_entry, map->cities);
    tree->leaf = TB_NEW(arena, int32_t, map->cities);
    if (arena->failed) return NULL;
    for (int city = 0; city < map->cities; city++) tree->order[city] = (tb_entry){0, city};
    build(tree, 1, 0, map->cities, watch);
    return watch->stopped ? NULL : tree;
}

static double squared_gap(const node *at, tb_point p) {
    tb_point closest = {smaller(larger(p.x, at->low.x), at->high.x),
                        smaller(larger(p.y, at->low.y), at->high.y)};
    return tb_squared_distance(p, closest);
}

/* `list` holds the `length` nearest so far, keyed by squared distance. */
static void offer(tb_entry *list, int length, tb_entry entry) {
    int i = length - 1;
    if (entry.key >= list[i].key) return;
    for (; i > 0 && entry.key < list[i - 1].key; i--) list[i] = list[i - 1];
    list[i] = entry;
}

typedef struct {
    int city;
    tb_point centre;
    tb_entry nearest[TB_NEIGHBOURS], quadrant[4][PER_QUADRANT];
} survey;

/* The squared distance beyond which nothing in this box matters any more. */
static double reach(const survey *s, const node *at) {
    bool has_x[2] = {at->low.x < s->centre.x, at->high.x >= s->centre.x};
    bool has_y[2] = {at->low.y < s->centre.y, at->high.y >= s->centre.y};
    double limit = s->nearest[TB_NEIGHBOURS - 1].key;
    for (int q = 0; q < 4; q++)
        limit = larger(limit,
                       (has_x[q & 1] && has_y[q >> 1]) ? s->quadrant[q][PER_QUADRANT - 1].key : 0);
    return limit;
}

static void survey_node(const tb_kd_tree *tree, int k, double gap, survey *s) {
    const node *at = &tree->nodes[k];
    if (gap >= reach(s, at)) return;
    if (!is_leaf(at)) {
        double gaps[2] = {squared_gap(&tree->nodes[2 * k], s->centre),
                          squared_gap(&tree->nodes[2 * k + 1], s->centre)};
        int closer = gaps[1] < gaps[0];
        survey_node(tree, 2 * k + closer, gaps[closer], s);
        survey_node(tree, 2 * k + !closer, gaps[!closer], s);
        return;
    }
    for (int i = at->begin; i < at->end; i++) {
        int other = tree->order[i].index;
        if (other == s->city) continue;
        tb_point p = tree->map->point[other];
        tb_entry entry = {tb_squared_distance(p, s->centre), other};
        offer(s->nearest, TB_NEIGHBOURS, entry);
        offer(s->quadrant[(p.x >= s->centre.x) + 2 * (p.y >= s->centre.y)], PER_QUADRANT, entry);
    }
}

void tb_quadrant_neighbours(const tb_kd_tree *tree, int city, tb_neighbour *neighbours) {
    const tb_map *map = tree->map;
    survey s = {.city = city, .centre = map->point[city]};
    tb_entry chosen[TB_NEIGHBOURS];
    for (int i = 0; i < TB_NEIGHBOURS; i++)
        chosen[i] = s.nearest[i] = s.quadrant[i % 4][i / 4] = (tb_entry){HUGE_VAL, -1};
    survey_node(tree, 1, 0, &s);

    for (int i = 0; i < TB_NEIGHBOURS; i++) offer(chosen, TB_NEIGHBOURS, s.quadrant[i % 4][i / 4]);
    for (int i = 0; i < map->degree && chosen[map->degree - 1].index < 0; i++) {
        bool known = false;
        for (int j = 0; j < TB_NEIGHBOURS; j++) known |= chosen[j].index == s.nearest[i].index;
        if (!known) offer(chosen, TB_NEIGHBOURS, s.nearest[i]);
    }
    for (int i = 0; i < TB_NEIGHBOURS; i++)
        neighbours[i] = i < map->degree
                            ? (tb_neighbour){chosen[i].index, tb_round(map, sqrt(chosen[i].key))}
                            : (tb_neighbour){city, INT32_MAX};
}

typedef struct {
    int city, twin;
    int leaves_left; /* On a ring every city touches every cell, so the search must give up. */
    tb_cell *cell;
} cell_search;

static void cut_by_node(const tb_kd_tree *tree, int k, cell_search *s) {
    const node *at = &tree->nodes[k];
    tb_point centre = tree->map->point[s->city];
    bool matters = squared_gap(at, centre) == 0;
    for (int i = 0; i < s->cell->count && !matters; i++) {
        tb_point corner = s->cell->corner[i], point = {centre.x + corner.x, centre.y + corner.y};
        matters = squared_gap(at, point) < corner.x * corner.x + corner.y * corner.y;
    }
    if (!matters || !s->leaves_left) return;
    if (!is_leaf(at)) {
        int closer =
            squared_gap(&tree->nodes[2 * k + 1], centre) < squared_gap(&tree->nodes[2 * k], centre);
        cut_by_node(tree, 2 * k + closer, s);
        cut_by_node(tree, 2 * k + !closer, s);
        return;
    }
    s->leaves_left--;
    for (int i = at->begin; i < at->end; i++) {
        int other = tree->order[i].index;
        tb_point offset = {tree->map->point[other].x - centre.x,
                           tree->map->point[other].y - centre.y};
        if (offset.x != 0 || offset.y != 0)
            tb_cell_cut(s->cell, other, offset);
        else if (other > s->city && (s->twin < 0 || other < s->twin))
            s->twin = other;
    }
}

int tb_voronoi_cell(const tb_kd_tree *tree, int city, tb_cell *cell) {
    const node *root = &tree->nodes[1];
    cell_search s = {city, -1, 64, cell};
    tb_cell_init(cell, 1e4 * larger(root->high.x - root->low.x, root->high.y - root->low.y));
    cut_by_node(tree, 1, &s);
    return s.twin;
}

static void find_nearest(const tb_kd_tree *tree, int k, int city, int excluded, tb_entry *best) {
    const node *at = &tree->nodes[k];
    tb_point centre = tree->map->point[city];
    if (!at->remaining || squared_gap(at, centre) >= best->key) return;
    if (!is_leaf(at)) {
        int closer =
            squared_gap(&tree->nodes[2 * k + 1], centre) < squared_gap(&tree->nodes[2 * k], centre);
        find_nearest(tree, 2 * k + closer, city, excluded, best);
        find_nearest(tree, 2 * k + !closer, city, excluded, best);
        return;
    }
    for (int i = at->begin; i < at->end; i++) {
        int other = tree->order[i].index;
        if (tree->leaf[other] && other != city && other != excluded)
            offer(best, 1, (tb_entry){tb_squared_distance(tree->map->point[other], centre), other});
    }
}

int tb_nearest_remaining(const tb_kd_tree *tree, int city, int excluded) {
    tb_entry best = {HUGE_VAL, -1};
    find_nearest(tree, 1, city, excluded, &best);
    return best.index;
}

void tb_kd_tree_remove(tb_kd_tree *tree, int city) {
    for (int k = tree->leaf[city]; k; k /= 2) tree->nodes[k].remaining--;
    tree->leaf[city] = 0;
}
