/* Lin-Kernighan with chains of 2-opt moves.
 *
 * Without its first broken edge the tour is a path, from a loose end to a fixed base. Each step
 * joins the loose end to a neighbour and reverses the part of the path before that neighbour, so
 * one number, the neighbour's place, describes it. Chains are explored on those numbers alone; the
 * tour's arrays change only once a chain has paid off. */
#include "tour/lin_kernighan.h"

#include "support/random.h"

enum {
    KICK_SEGMENT = 30, /* cities at most, in each stretch of a local kick */
    WALK_STEPS = 50,   /* from one cut of a random-walk kick to the next */
    FIRST_CUTS = 10,   /* drawn for such a kick, of which the longest is taken */
    MOST_WALKS = 20,   /* for one kick; on tiny maps most end at a cut that is taken */
};
/* The steps tried at each depth, as a mask of the digits that the kernel lists them in. */
static const uint32_t BREADTH[TB_DEPTH] = {UINT32_MAX, 0xfff, 0xff, 15, 15, 15,
                                           15,         15,    15,   15, 15, 15};

struct tb_lk {
    const tb_map *map;
    const tb_kernels *kernels;
    tb_watch *watch;
    int n;
    int32_t *city, *position; /* the tour, and its inverse */
    int32_t *length;          /* of edge e, from position e to the next */
    int32_t *queue;           /* cities from which a chain may still pay off */
    uint8_t *queued;
    int head, waiting;
    int64_t gained;
    int32_t *kept; /* `city`, `position` and `length` before a kick */

    tb_path path;
    int base; /* the path's fixed city */
    tb_point base_point;
    int best_depth;
    int64_t best_gain;
};

tb_lk *tb_lk_new(tb_arena *arena, const tb_map *map, const tb_kernels *kernels, tb_watch *watch) {
    int n = map->cities;
    tb_lk *lk = TB_NEW(arena, tb_lk, 1);
    int32_t *numbers = TB_NEW(arena, int32_t, 7 * n);
    uint8_t *queued = TB_NEW(arena, uint8_t, n);
    if (arena->failed) return NULL;
    *lk = (tb_lk){.map = map,
                  .watch = watch,
                  .n = n,
                  .city = numbers,
                  .position = numbers + n,
                  .length = numbers + 2 * n,
                  .kept = numbers + 3 * n,
                  .queue = numbers + 6 * n,
                  .queued = queued,
                  .kernels = kernels,
                  .path = {.position = numbers + n, .length = numbers + 2 * n, .n = n}};
    return lk;
}

/* For -n <= position < 2n. */
static inline int wrap(const tb_lk *lk, int position) {
    position += position < 0 ? lk->n : 0;
    return position - (position >= lk->n ? lk->n : 0);
}

static void enqueue(tb_lk *lk, int city) {
    if (lk->queued[city]) return;
    lk->queued[city] = 1;
    lk->queue[wrap(lk, lk->head + lk->waiting++)] = city;
}

static void measure(tb_lk *lk, int edge) {
    lk->length[edge] = tb_distance(lk->map, lk->city[edge], lk->city[wrap(lk, edge + 1)]);
}

/* Reverses `count` cities from position `first` on, and queues the ends of the new edges. */
static void reverse(tb_lk *lk, int first, int count) {
    int32_t *city = lk->city, *position = lk->position, *length = lk->length;
    int before = wrap(lk, first - 1), last = wrap(lk, first + count - 1), n = lk->n;
    for (int i = first, j = last, swaps = count / 2; swaps; swaps--) {
        int a = city[i], b = city[j], inner = j ? j - 1 : n - 1;
        city[i] = b, position[b] = i;
        city[j] = a, position[a] = j;
        int32_t kept = length[i];
        length[i] = length[inner], length[inner] = kept;
        i = i + 1 < n ? i + 1 : 0, j = inner;
    }
    lk->gained += (int64_t)length[before] + length[last];
    measure(lk, before);
    measure(lk, last);
    lk->gained -= (int64_t)length[before] + length[last];
    enqueue(lk, city[before]);
    enqueue(lk, city[first]);
    enqueue(lk, city[last]);
    enqueue(lk, city[wrap(lk, last + 1)]);
    lk->watch->effort += count;
}

static void apply_chain(tb_lk *lk) {
    bool backward = lk->path.backward;
    for (int k = 0; k < lk->best_depth; k++) {
        int base = lk->position[lk->base], count = lk->path.pivot[k], rest = lk->n - count;
        /* Reversing the rest instead gives the same cycle, run the other way. */
        if (count <= rest)
            reverse(lk, wrap(lk, backward ? base - count : base + 1), count);
        else
            reverse(lk, wrap(lk, backward ? base : base - rest + 1), rest);
        backward ^= count > rest;
    }
}

/* `gain` is the length of the broken edges less that of the added ones. */
static void extend_chain(tb_lk *lk, int depth, int loose, int64_t gain) {
    const tb_neighbour *to = lk->map->neighbours + (size_t)loose * TB_NEIGHBOURS;
    int64_t limit = gain - lk->best_gain;
    if (to->distance >= limit) return;
    tb_steps steps;
    lk->watch->effort += TB_PER_CHAIN_STEP;
    uint32_t order = lk->kernels->steps(&lk->path, depth, to,
                                        limit < INT32_MAX ? (int32_t)limit : INT32_MAX, &steps);
    for (order &= BREADTH[depth]; order; order >>= 4) {
        uint32_t i = order & 7;
        lk->path.pivot[depth] = steps.place[i];
        int freed = lk->city[wrap(lk, steps.freed[i])];
        int64_t total = gain + steps.gain[i];
        double lead = (double)(total - lk->best_gain);
        double squared = tb_squared_distance(lk->map->point[freed], lk->base_point);
        if (squared < lead * lead) {
            int64_t closed = total - tb_round(lk->map, sqrt(squared));
            if (closed > lk->best_gain) lk->best_gain = closed, lk->best_depth = depth + 1;
        }
        /* Chains that have strayed far from the base hardly ever find their way back. */
        if (depth + 1 < TB_DEPTH && squared < (depth ? 2.5 : 9) * lead * lead) {
            int32_t *length = &lk->length[steps.edge[i]], kept = *length;
            *length = TB_BROKEN;
            extend_chain(lk, depth + 1, freed, total);
            *length = kept;
        }
        if (lk->best_gain) return;
    }
}

static bool improve_from(tb_lk *lk, int base, bool backward) {
    int position = lk->position[base], edge = wrap(lk, position - backward);
    int32_t length = lk->length[edge];
    lk->base = base;
    lk->base_point = lk->map->point[base];
    lk->path.backward = backward;
    lk->path.origin = wrap(lk, backward ? position - 1 : position + 1);
    lk->best_gain = 0;
    lk->length[edge] = TB_BROKEN;
    extend_chain(lk, 0, lk->city[lk->path.origin], length);
    lk->length[edge] = length;
    if (lk->best_gain) apply_chain(lk);
    return lk->best_gain;
}

/* Most kicks are simply undone. If `hasty`, a return to the old length is taken to mean that. */
static void descend(tb_lk *lk, bool hasty) {
    while (lk->waiting && !tb_should_stop(lk->watch, TB_PER_CHAIN_BASE)) {
        int city = lk->queue[lk->head];
        lk->head = wrap(lk, lk->head + 1);
        lk->waiting--;
        lk->queued[city] = 0;
        if (hasty && !lk->gained) continue;
        if (!improve_from(lk, city, false)) improve_from(lk, city, true);
    }
}

/* Three stretches from position `first` on change places, each keeping its direction. */
static void double_bridge(tb_lk *lk, int first, const int *counts) {
    int total = 0;
    for (int stretch = 0; stretch < 3; total += counts[stretch++])
        reverse(lk, wrap(lk, first + total), counts[stretch]);
    reverse(lk, first, total);
}

static void local_kick(tb_lk *lk, uint64_t *random) {
    int longest = (lk->n - 1) / 3 < KICK_SEGMENT ? (lk->n - 1) / 3 : KICK_SEGMENT;
    int first = tb_below(tb_random(random), lk->n), counts[3];
    for (int k = 0; k < 3; k++) counts[k] = 1 + tb_below(tb_random(random), longest);
    double_bridge(lk, first, counts);
}

/* An edge that is long for the city at its start. */
static int draw_long_edge(const tb_lk *lk, uint64_t *random) {
    int chosen = 0;
    for (int k = 0, most = -1; k < FIRST_CUTS; k++) {
        int edge = tb_below(tb_random(random), lk->n);
        int excess =
            lk->length[edge] - lk->map->neighbours[(size_t)lk->city[edge] * TB_NEIGHBOURS].distance;
        if (excess > most) most = excess, chosen = edge;
    }
    return chosen;
}

/* The edge at the end of a walk over neighbours that never steps straight back. */
static int walk_from(const tb_lk *lk, int edge, uint64_t *random) {
    int city = lk->city[wrap(lk, edge + 1)], previous = -1;
    for (int step = 0; step < WALK_STEPS; step++) {
        int k = tb_below(tb_random(random), lk->map->degree);
        int next = lk->map->neighbours[(size_t)city * TB_NEIGHBOURS + (size_t)k].city;
        if (next != previous) previous = city, city = next;
    }
    lk->watch->effort += TB_PER_WALK_STEP * WALK_STEPS;
    return lk->position[city];
}

/* Its cuts are near each other on the map, and may be far apart along the tour. */
static void random_walk_kick(tb_lk *lk, uint64_t *random) {
    int edge = draw_long_edge(lk, random), cuts[4] = {edge}, found = 1;
    for (int walks = 0; found < 4; walks++) {
        if (walks == MOST_WALKS) return;
        edge = walk_from(lk, edge, random);
        bool taken = false;
        for (int k = 0; k < found; k++) taken |= cuts[k] == edge;
        if (taken) continue;
        int k = found++;
        for (; k && cuts[k - 1] > edge; k--) cuts[k] = cuts[k - 1];
        cuts[k] = edge;
    }
    /* The longest of the four stretches stays where it is. */
    int counts[7], longest = 0;
    for (int k = 0; k < 7; k++) counts[k] = wrap(lk, cuts[(k + 1) % 4] - cuts[k % 4]);
    for (int k = 1; k < 4; k++) longest = counts[k] > counts[longest] ? k : longest;
    double_bridge(lk, wrap(lk, cuts[(longest + 1) % 4] + 1), counts + longest + 1);
}

static void descend_from(tb_lk *lk, const int32_t *tour, uint64_t *random) {
    int n = lk->n;
    for (int i = 0; i < n; i++) {
        lk->city[i] = tour[i];
        lk->position[lk->city[i]] = i;
        int j = tb_below(tb_random(random), i + 1);
        lk->queue[i] = j < i ? lk->queue[j] : i;
        lk->queue[j] = i;
        lk->queued[i] = 1;
    }
    for (int edge = 0; edge < n; edge++) measure(lk, edge);
    lk->head = 0, lk->waiting = n, lk->gained = 0;
    lk->watch->effort += TB_PER_START_CITY * (int64_t)n;
    descend(lk, false);
}

static void write_out(const tb_lk *lk, uint64_t *random, int32_t *tour) {
    int direction = tb_random(random) >> 63 ? 1 : -1;
    for (int i = 0; i < lk->n; i++) tour[i] = lk->city[wrap(lk, lk->position[0] + direction * i)];
}

void tb_shorten(tb_lk *lk, uint64_t *random, int32_t *tour) {
    descend_from(lk, tour, random);
    write_out(lk, random, tour);
}

static void chain(tb_lk *lk, uint64_t *random, int64_t kicks, tb_kick kind) {
    size_t size = 3 * (size_t)lk->n * sizeof *lk->city;
    for (; kicks > 0 && lk->n > 3 && !tb_out_of_work(lk->watch, lk->n / TB_LEGS_PER_UNIT);
         kicks--) {
        memcpy(lk->kept, lk->city, size);
        lk->gained = 0;
        (kind == TB_LOCAL_KICK ? local_kick : random_walk_kick)(lk, random);
        /* Random-walk kicks are dear to repair, and haste leaves their tours as short. */
        descend(lk, kind == TB_RANDOM_WALK_KICK);
        if (lk->gained < 0) memcpy(lk->city, lk->kept, size);
    }
}

void tb_lin_kernighan(tb_lk *lk, uint64_t *random, int64_t kicks, tb_kick kind, int32_t *tour) {
    descend_from(lk, lk->map->boruvka_tour, random);
    chain(lk, random, kicks, kind);
    write_out(lk, random, tour);
}
