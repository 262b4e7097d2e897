/* PackIterative: greedy packings by score, and a search for the score's exponent alpha.
 *
 * A packing asks again and again whether a batch of items lowers the objective. Loads only grow, so
 * slopes from an earlier survey still bound the batch's rent from below; and as no leg has slowed
 * by a larger factor than the last one, they bound it from above too. */
#include <string.h>

#include "item_order.h"
#include "stages.h"

typedef struct {
    tb_entry *order;
    int32_t *taken; /* as numbered by tb_item_order */
    int count;
    double objective;
} packing;

struct tb_packer {
    tb_item_order order;
    packing packings[3];
    double *trial_load;
};

typedef struct {
    double weight, profit, slope; /* slope: the sum of weight * the item's slope */
} batch;

/* One packing under way. The thief's `picked` and `profit` hold its first `kept` items. */
typedef struct {
    tb_thief *thief;
    tb_packer *packer;
    int32_t *taken;
    int kept, surveyed, count;
    double kept_weight;
} walk;

tb_packer *tb_packer_new(tb_arena *arena, const tb_thief *t) {
    tb_packer *packer = TB_NEW(arena, tb_packer, 1);
    if (!packer) return NULL;
    tb_item_order_init(&packer->order, arena, t);
    for (int i = 0; i < 3; i++) {
        packer->packings[i].order = TB_NEW(arena, tb_entry, t->m);
        packer->packings[i].taken = TB_NEW(arena, int32_t, t->m + 1);
    }
    packer->trial_load = TB_NEW(arena, double, t->n);
    return packer;
}

static void keep_batch(walk *w, batch b) {
    const tb_packable *items = w->packer->order.items;
    double *picked = w->thief->picked;
    for (int i = w->kept; i < w->count; i++)
        picked[items[w->taken[i]].position] += items[w->taken[i]].weight;
    w->kept = w->count;
    w->kept_weight += b.weight;
    w->thief->profit += b.profit;
}

/* The time that the batch adds. The survey must be current. */
static double added_time(const walk *w) {
    const tb_thief *t = w->thief;
    const tb_packable *items = w->packer->order.items, *first = &items[w->taken[w->kept]];
    if (w->count == w->kept + 1) {
        double loss = t->speed.slowdown * first->weight;
        int from = first->position;
        return loss * t->kernels->secant(t->leg + from, t->load + from, t->n - from, t->speed, loss);
    }
    double *load = w->packer->trial_load;
    memcpy(load, t->picked, (size_t)t->n * sizeof *load);
    for (int i = w->kept; i < w->count; i++)
        load[items[w->taken[i]].position] += items[w->taken[i]].weight;
    tb_running_sums(load, load, t->n);
    return t->kernels->time(t->leg, load, t->n, t->speed) - t->time;
}

static bool batch_lowers_objective(walk *w, batch b) {
    tb_thief *t = w->thief;
    const tb_packable *items = w->packer->order.items;
    for (;;) {
        double least = t->renting_ratio * t->speed.slowdown * b.slope;
        if (least > b.profit * (1 + 1e-9)) return true;
        double speed = t->speed.top - t->speed.slowdown * (w->kept_weight + b.weight);
        double slowing = speed * t->pace[t->n - 1];
        if (least * (1 + 1e-9) <= b.profit * slowing * slowing) return false;
        if (w->surveyed == w->kept) break;
        tb_survey_loads(t);
        w->surveyed = w->kept;
        b.slope = 0;
        for (int i = w->kept; i < w->count; i++)
            b.slope += items[w->taken[i]].weight * t->slope[items[w->taken[i]].position];
    }
    return tb_beats(t, t->renting_ratio * added_time(w), b.profit);
}

static void pack_one_by_one(walk *w, const tb_entry *order) {
    const tb_thief *t = w->thief;
    for (int i = 0; i < t->m; i++) {
        const tb_packable *item = &w->packer->order.items[order[i].index];
        if (w->kept_weight + item->weight > t->capacity) continue;
        batch b = {item->weight, item->profit, item->weight * t->slope[item->position]};
        w->taken[w->count++] = order[i].index;
        if (w->kept && batch_lowers_objective(w, b))
            w->count--;
        else
            keep_batch(w, b);
    }
}

static void pack_in_steps(walk *w, const tb_entry *order, int step) {
    const tb_thief *t = w->thief;
    const tb_packable *items = w->packer->order.items;
    int checkpoint = -1, due = 0; /* due: the next cursor that is a multiple of the step */
    double room = t->capacity;
    batch b = {0, 0, 0};
    for (int i = 0, visits = t->m; visits && room > 0 && step >= 2; i++, visits--) {
        const tb_packable *item = &items[order[i].index];
        if (item->weight > room) continue;
        w->taken[w->count++] = order[i].index;
        room -= item->weight;
        b.weight += item->weight, b.profit += item->profit;
        b.slope += item->weight * t->slope[item->position];
        while (due < i) due += step;
        if (due > i) continue;
        if (checkpoint >= 0 && batch_lowers_objective(w, b)) {
            w->count = w->kept;
            room = t->capacity - w->kept_weight;
            step = (step + 1) / 2;
            i = checkpoint;
            due = i - i % step;
        } else {
            keep_batch(w, b);
            checkpoint = i;
        }
        b = (batch){0, 0, 0};
    }
    keep_batch(w, b);
}

static void pack(tb_thief *t, tb_packer *packer, packing *result, double alpha,
                 const packing *near, double distance) {
    tb_order_items(&packer->order, alpha, near ? near->order : NULL, distance, result->order);
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    t->profit = 0;
    tb_survey_loads(t);
    walk w = {.thief = t, .packer = packer, .taken = result->taken};
    if (t->m / 100 >= 2)
        pack_in_steps(&w, result->order, t->m / 100);
    else
        pack_one_by_one(&w, result->order);
    tb_running_sums(t->picked, t->load, t->n);
    t->time = t->kernels->time(t->leg, t->load, t->n, t->speed);
    result->count = w.count;
    result->objective = tb_objective(t);
}

int tb_pack_iterative(tb_thief *t, tb_packer *packer) {
    packing *centre = packer->packings, *lower = centre + 1, *upper = centre + 2;
    double alpha = 5, spread = 2.5;
    int packings = 1;
    tb_item_order_follow_tour(&packer->order, t);
    pack(t, packer, centre, alpha, NULL, 0);
    for (int round = 0; !tb_should_stop(t->watch, 60 * (int64_t)t->m); round++) {
        pack(t, packer, lower, alpha - spread, centre, spread);
        pack(t, packer, upper, alpha + spread, centre, spread);
        packings += 2;
        bool settled = fabs(lower->objective - centre->objective) < 0.1 &&
                       fabs(upper->objective - centre->objective) < 0.1;
        if ((round > 0 && settled) || round == 19) break;
        bool down = tb_beats(t, lower->objective, upper->objective);
        packing **side = down ? &lower : &upper, *better = *side;
        if (tb_beats(t, better->objective, centre->objective)) {
            *side = centre, centre = better;
            alpha += down ? -spread : spread;
        }
        spread /= 2;
    }
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < centre->count; i++) t->plan[packer->order.items[centre->taken[i]].item] = 1;
    tb_survey_plan(t);
    return packings;
}
