/* Lin-Kernighan with chains of 2-opt moves.
 *
 * Without its first broken edge the tour is a path, from a loose end to a fixed base. Each step
 * joins the loose end to a neighbour and reverses the part of the path before that neighbour, so
 * one number, the neighbour's place, describes it. Chains are explored on those numbers alone; the
 * tour's arrays change only once a chain has paid off. */
#include "lin_kernighan.h"

#include "random.h"

enum { DEPTH = 12, KICK_SEGMENT = 30 };
static const int BREADTH[DEPTH] = {8, 3, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1};

typedef struct {
    int32_t place;  /* of the neighbour, along the path */
    int32_t edge;   /* the edge that the step breaks */
    int32_t frees_first; /* whether that edge's first city, or its second, comes loose */
    int32_t gain;
} step;

struct tb_lk {
    const tb_map *map;
    tb_watch *watch;
    int n;
    int32_t *city, *position; /* the tour, and its inverse */
    int32_t *length;          /* of edge e, from position e to the next */
    uint8_t *broken;          /* by edge, in the chain at hand */
    int32_t *queue;           /* cities from which a chain may still pay off */
    uint8_t *queued;
    int head, waiting;
    int64_t gained;
    int32_t *kept; /* `city`, `position` and `length` before a kick */

    int base, origin; /* the path's fixed city, and the position at which it starts */
    bool backward;
    int32_t pivot[DEPTH]; /* the places of the chain's steps */
    int best_depth;
    int64_t best_gain;
};

tb_lk *tb_lk_new(tb_arena *arena, const tb_map *map, tb_watch *watch) {
    int n = map->cities;
    tb_lk *lk = TB_NEW(arena, tb_lk, 1);
    int32_t *numbers = TB_NEW(arena, int32_t, 7 * n);
    uint8_t *flags = TB_NEW(arena, uint8_t, 2 * n);
    if (arena->failed) return NULL;
    *lk = (tb_lk){.map = map, .watch = watch, .n = n,
                  .city = numbers, .position = numbers + n, .length = numbers + 2 * n,
                  .kept = numbers + 3 * n, .queue = numbers + 6 * n,
                  .broken = flags, .queued = flags + n};
    memset(flags, 0, 2 * (size_t)n);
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
    bool backward = lk->backward;
    for (int k = 0; k < lk->best_depth; k++) {
        int base = lk->position[lk->base], count = lk->pivot[k], rest = lk->n - count;
        /* Reversing the rest instead gives the same cycle, run the other way. */
        if (count <= rest)
            reverse(lk, wrap(lk, backward ? base - count : base + 1), count);
        else
            reverse(lk, wrap(lk, backward ? base : base - rest + 1), rest);
        backward ^= count > rest;
    }
}

/* Lists the steps from `loose` that add an edge shorter than `limit`, and counts them. */
static inline int list_steps(const tb_lk *lk, int depth, int loose, int64_t limit, step *steps) {
    const tb_neighbour *to = lk->map->neighbours + (size_t)loose * TB_NEIGHBOURS;
    int count = 0, n = lk->n, sense = lk->backward ? -1 : 1;
    for (int i = 0; i < lk->map->degree && to[i].distance < limit; i++) {
        int position = lk->position[to[i].city], place = (position - lk->origin) * sense;
        int backward = lk->backward;
        place += place < 0 ? n : 0;
        for (int k = 0; k < depth; k++) {
            int mirrored = lk->pivot[k] - 1 - place;
            backward += mirrored >= 0;
            place = mirrored >= 0 ? mirrored : place;
        }
        int edge = position - 1 + (backward & 1);
        edge += edge < 0 ? n : 0;
        steps[count] = (step){place, edge, ~backward & 1, lk->length[edge] - to[i].distance};
        /* Not the next city, not the base, and only the tour's own edges give way. */
        count += ((unsigned)(place - 2) < (unsigned)(n - 3)) & !lk->broken[edge];
    }
    return count;
}

/* `gain` is the length of the broken edges less that of the added ones. */
static void extend_chain(tb_lk *lk, int depth, int loose, int64_t gain) {
    step steps[TB_NEIGHBOURS];
    int count = list_steps(lk, depth, loose, gain - lk->best_gain, steps);
    for (int tries = BREADTH[depth]; tries && count; tries--) {
        int best = 0;
        for (int i = 1; i < count; i++) best = steps[i].gain > steps[best].gain ? i : best;
        step next = steps[best];
        steps[best] = steps[--count];
        lk->pivot[depth] = next.place;
        int freed = lk->city[wrap(lk, next.edge + !next.frees_first)];
        int64_t total = gain + next.gain;
        double lead = (double)(total - lk->best_gain);
        double squared = tb_squared_distance(lk->map->point[freed], lk->map->point[lk->base]);
        if (squared < lead * lead) {
            int64_t closed = total - tb_round(lk->map, sqrt(squared));
            if (closed > lk->best_gain) lk->best_gain = closed, lk->best_depth = depth + 1;
        }
        /* Chains that have strayed far from the base hardly ever find their way back. */
        if (depth + 1 < DEPTH && squared < (depth ? 2.5 : 9) * lead * lead) {
            lk->broken[next.edge] = 1;
            extend_chain(lk, depth + 1, freed, total);
            lk->broken[next.edge] = 0;
        }
        if (lk->best_gain) return;
    }
}

static bool improve_from(tb_lk *lk, int base, bool backward) {
    int position = lk->position[base], edge = wrap(lk, position - backward);
    lk->base = base;
    lk->backward = backward;
    lk->origin = wrap(lk, backward ? position - 1 : position + 1);
    lk->best_gain = 0;
    lk->broken[edge] = 1;
    extend_chain(lk, 0, lk->city[lk->origin], lk->length[edge]);
    lk->broken[edge] = 0;
    if (lk->best_gain) apply_chain(lk);
    return lk->best_gain;
}

static void descend(tb_lk *lk) {
    while (lk->waiting && !tb_should_stop(lk->watch, 500)) {
        int city = lk->queue[lk->head];
        lk->head = wrap(lk, lk->head + 1);
        lk->waiting--;
        lk->queued[city] = 0;
        if (!improve_from(lk, city, false)) improve_from(lk, city, true);
    }
}

/* A double bridge: three short stretches of the tour change places, each keeping its direction. */
static void kick(tb_lk *lk, uint64_t *random) {
    int longest = (lk->n - 1) / 3 < KICK_SEGMENT ? (lk->n - 1) / 3 : KICK_SEGMENT;
    int first = tb_below(tb_random(random), lk->n), total = 0;
    for (int stretch = 0; stretch < 3; stretch++) {
        int count = 1 + tb_below(tb_random(random), longest);
        reverse(lk, wrap(lk, first + total), count);
        total += count;
    }
    reverse(lk, first, total);
}

void tb_lin_kernighan(tb_lk *lk, uint64_t *random, int64_t kicks, int32_t *tour) {
    int n = lk->n;
    for (int i = 0; i < n; i++) {
        lk->city[i] = lk->map->boruvka_tour[i];
        lk->position[lk->city[i]] = i;
        int j = tb_below(tb_random(random), i + 1);
        lk->queue[i] = j < i ? lk->queue[j] : i;
        lk->queue[j] = i;
        lk->queued[i] = 1;
    }
    for (int edge = 0; edge < n; edge++) measure(lk, edge);
    lk->head = 0, lk->waiting = n, lk->gained = 0;
    descend(lk);

    size_t size = 3 * (size_t)n * sizeof *lk->city;
    for (; kicks > 0 && n > 3 && !tb_should_stop(lk->watch, n); kicks--) {
        memcpy(lk->kept, lk->city, size);
        lk->gained = 0;
        kick(lk, random);
        descend(lk);
        if (lk->gained < 0) memcpy(lk->city, lk->kept, size);
    }

    int direction = tb_random(random) >> 63 ? 1 : -1;
    for (int i = 0; i < n; i++) tour[i] = lk->city[wrap(lk, lk->position[0] + direction * i)];
}
