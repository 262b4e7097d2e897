/* PackIterative: greedy packings by score, and a search for the score's exponent alpha.
 *
 * A packing asks again and again whether a batch of items lowers the objective. Loads only grow, so
 * slopes from an earlier survey still bound the batch's rent from below; and as no leg has slowed
 * by a larger factor than the last one, they bound it from above too. */
#include <string.h>

#include "packing/item_order.h"
#include "packing/packing.h"
#include "solution/checks.h"

typedef struct {
    tb_item_order order;
    int32_t *taken; /* as numbered by the item table */
    int count;
    int depth; /* how much of its order it needed */
    double objective;
} packing;

struct tb_packer {
    tb_item_table table;
    packing packings[3];
    double *empty_slope, *trial_load;
};

/* A packing under way. Of its taken items, the first `surveyed` are in the thief's sums, the first
 * `kept` are there to stay, and the rest up to `count` are the batch on trial. */
typedef struct {
    tb_thief *thief;
    tb_packer *packer;
    int32_t *taken;
    int surveyed, kept, count;
    double room;          /* with the batch */
    double profit;        /* of the batch */
    double slope;         /* the batch's sum of weight * slope */
    double surveyed_pace; /* of the last leg */
} walk;

tb_packer *tb_packer_new(tb_arena *arena, const tb_thief *t) {
    tb_packer *packer = TB_NEW(arena, tb_packer, 1);
    if (!packer) return NULL;
    tb_item_table_init(&packer->table, arena, t);
    for (int i = 0; i < 3; i++) {
        packer->packings[i].order.entries = TB_NEW(arena, tb_entry, t->m);
        packer->packings[i].taken = TB_NEW(arena, int32_t, t->m);
    }
    packer->empty_slope = TB_NEW(arena, double, t->n);
    packer->trial_load = TB_NEW(arena, double, TB_PADDED(t->n));
    return packer;
}

static inline void take(walk *w, int k) {
    const tb_item_table *table = &w->packer->table;
    w->taken[w->count++] = k;
    w->room -= table->weight[k];
    w->profit += table->profit[k];
    w->slope += table->weight[k] * w->thief->slope[table->position[k]];
}

/* Adds the weights of taken[first .. end) to `picked`, and returns their profit. */
static double pick(const tb_item_table *table, const int32_t *taken, int first, int end,
                   double *picked) {
    double profit = 0;
    for (int i = first; i < end; i++) {
        picked[table->position[taken[i]]] += table->weight[taken[i]];
        profit += table->profit[taken[i]];
    }
    return profit;
}

static inline bool surely_lowers(const walk *w) {
    const tb_thief *t = w->thief;
    return t->renting_ratio * t->speed.slowdown * (1 - 1e-9) * w->slope > w->profit;
}

static inline bool surely_pays(const walk *w) {
    const tb_thief *t = w->thief;
    double slowing =
        (t->speed.top - t->speed.slowdown * (t->capacity - w->room)) * w->surveyed_pace;
    return t->renting_ratio * t->speed.slowdown * (1 + 1e-9) * w->slope <=
           w->profit * slowing * slowing;
}

/* Surveys the kept items, and decides on fresh bounds or, failing that, exactly. */
static bool lowers_on_survey(walk w) {
    tb_thief *t = w.thief;
    const tb_item_table *table = &w.packer->table;
    if (w.surveyed < w.kept) {
        t->profit += pick(table, w.taken, w.surveyed, w.kept, t->picked);
        tb_survey_loads(t);
        w.surveyed_pace = t->pace[t->n - 1];
        w.slope = 0;
        for (int i = w.kept; i < w.count; i++)
            w.slope += table->weight[w.taken[i]] * t->slope[table->position[w.taken[i]]];
        if (surely_lowers(&w) || surely_pays(&w)) return surely_lowers(&w);
    }
    double time;
    if (w.count == w.kept + 1) {
        int k = w.taken[w.kept], from = table->position[k];
        double loss = t->speed.slowdown * table->weight[k];
        time =
            loss * t->kernels->secant(t->leg + from, t->load + from, t->n - from, t->speed, loss);
    } else {
        double *load =
            memcpy(w.packer->trial_load, t->picked, (size_t)TB_PADDED(t->n) * sizeof *load);
        pick(table, w.taken, w.kept, w.count, load);
        t->kernels->loads(load, t->n, load);
        time = t->kernels->time(t->leg, load, t->n, t->speed) - t->time;
    }
    t->watch->effort += t->n;
    return tb_beats(t, t->renting_ratio * time, w.profit);
}

/* For the checking build. The thief's plan is free while packings are tried. */
static bool is_right(const walk *w, bool stays) {
    tb_thief *t = w->thief;
    const int32_t *item = w->packer->table.item;
    int count = w->count - w->kept;
    memset(t->plan, 0, (size_t)t->m);
    for (int i = 0; i < (stays ? w->count : w->kept); i++) t->plan[item[w->taken[i]]] = 1;
    for (int i = 0; i < count; i++) t->taken[i] = item[w->taken[w->kept + i]];
    return tb_flips_gain_at_most(t, t->taken, count, 0);
}

/* Keeps the batch unless it lowers the objective, and says which. The first always stays. */
static inline bool settle(walk *w, double room_before, bool first) {
    bool stays = first || surely_pays(w);
    if (!stays && !surely_lowers(w)) {
        stays = !lowers_on_survey(*w);
        w->surveyed = w->kept;
        w->surveyed_pace = w->thief->pace[w->thief->n - 1];
    }
    TB_CHECK(first || is_right(w, stays));
    if (stays)
        w->kept = w->count;
    else
        w->count = w->kept, w->room = room_before;
    w->profit = w->slope = 0;
    return stays;
}

static walk pack_one_by_one(walk w, packing *p) {
    tb_item_table *table = &w.packer->table;
    while (p->order.known < table->m) tb_extend_order(table, &p->order);
    for (int i = 0; i < table->m; i++) {
        int k = p->order.entries[i].index;
        double room = w.room;
        if (table->weight[k] > room) continue;
        take(&w, k);
        settle(&w, room, !w.kept);
    }
    p->depth = table->m;
    return w;
}

/* Finishes a nearly full knapsack, up to the cursor `end`, without sorting the items that are too
 * heavy. Returns false, leaving `w` spoilt, if many items fit or a checkpoint might fail. */
static bool top_up(walk *w, tb_item_order *order, int step, int end) {
    tb_item_table *table = &w->packer->table;
    if (w->room * w->count > 2 * (w->thief->capacity - w->room)) return false;
    int count = tb_order_light_items(table, order, w->room, (table->m - order->known) / 4);
    for (int i = 0, ranked = 0; i < count && w->room > 0; i++) {
        tb_entry entry = order->entries[order->known + i];
        if (table->weight[entry.index] > w->room) continue;
        if (++ranked > 16) return false; /* each costs O(m) */
        int cursor = tb_rank(table, order, entry);
        if (cursor >= end) break;
        take(w, entry.index);
        if (cursor % step) continue;
        if (!surely_pays(w)) return false;
        w->profit = w->slope = 0;
    }
    return count >= 0;
}

static walk pack_in_steps(walk w, packing *p) {
    tb_item_table *table = &w.packer->table;
    int step = table->m / 100, checkpoint = -1;
    int due = 0; /* the next multiple of the step */
    double checkpoint_room = w.room;
    p->depth = 0;
    for (int i = 0, visits = 0; visits < table->m && w.room > 0 && step >= 2; i++, visits++) {
        if (i == p->order.known) {
            walk topped = w;
            if (i && top_up(&topped, &p->order, step, i + table->m - visits)) return topped;
            tb_extend_order(table, &p->order);
        }
        int k = p->order.entries[i].index;
        if (table->weight[k] > w.room) continue;
        take(&w, k);
        if (i < due) continue;
        while (due < i) due += step;
        if (due > i) continue;
        /* A stray light item, far behind the others, is left to top_up next time. */
        if (i > p->depth && i < w.count + 8 * step) p->depth = i;
        if (settle(&w, checkpoint_room, checkpoint < 0)) {
            checkpoint = i, checkpoint_room = w.room;
            due += step;
        } else {
            step = (step + 1) / 2;
            i = checkpoint;
            due = i - i % step;
        }
    }
    return w;
}

static void pack(tb_thief *t, tb_packer *packer, packing *p, double alpha, const packing *near) {
    int wanted = near ? near->depth + 2 * (t->m / 100) + 8 : t->m;
    tb_begin_order(&packer->table, &p->order, alpha, near ? &near->order : NULL, wanted);
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    memcpy(t->slope, packer->empty_slope, (size_t)t->n * sizeof *t->slope);
    t->profit = 0;
    walk w = {.thief = t,
              .packer = packer,
              .taken = p->taken,
              .room = t->capacity,
              .surveyed_pace = 1 / t->speed.top};
    w = t->m / 100 >= 2 ? pack_in_steps(w, p) : pack_one_by_one(w, p);
    t->profit += pick(&packer->table, w.taken, w.surveyed, w.count, t->picked);
    t->kernels->loads(t->picked, t->n, t->load);
    t->time = t->kernels->time(t->leg, t->load, t->n, t->speed);
    t->watch->effort += 2 * t->n + t->m + 20 * (int64_t)p->order.known;
    p->count = w.count;
    p->objective = tb_objective(t);
}

int tb_pack_iterative(tb_thief *t, tb_packer *packer) {
    tb_item_table_follow_tour(&packer->table, t);
    memset(t->picked, 0, (size_t)t->n * sizeof *t->picked);
    tb_survey_loads(t);
    memcpy(packer->empty_slope, t->slope, (size_t)t->n * sizeof *t->slope);

    packing *centre = packer->packings, *lower = centre + 1, *upper = centre + 2;
    double alpha = 5, spread = 2.5;
    int packings = 1;
    pack(t, packer, centre, alpha, NULL);
    for (int round = 0; !tb_out_of_work(t->watch, 0); round++) {
        pack(t, packer, lower, alpha - spread, centre);
        pack(t, packer, upper, alpha + spread, centre);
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
    for (int i = 0; i < centre->count; i++) t->plan[packer->table.item[centre->taken[i]]] = 1;
    tb_survey_plan(t);
    return packings;
}
