/* The best plan for the tour: the dynamic program of Neumann et al. (2018), with bounds.
 *
 * It is stated as changes to the plan at hand. For any price of capacity, a set of flips gains at
 * most price * room plus the sum of their reduced profits, +/-(profit - (tangent + price) *
 * weight). Near a good plan, that rules out most items at once and most states soon after they
 * arise. What it rules out cannot gain, so the result is optimal unless a limit on items or states
 * is met. */
#include <string.h>

#include "packing/packing.h"
#include "solution/checks.h"

#define MOST_FLIPS (1 << 24) /* remembered in all, at 8 bytes each */

enum { HURRIED = 32 }; /* the states with which a pass ends once its budget is spent */

typedef struct {
    double weight, gain; /* over the plan at hand, up to the position reached */
    int32_t flip;        /* the last, or -1 */
} state;

typedef struct {
    int32_t item, previous;
} flip;

struct tb_planner {
    int most_flips;
    state *states, *next;
    flip *flips;
    tb_entry *entries;
    double *reduced; /* by item */
    int32_t *open;   /* the items that may flip, in the tour's order */
};

tb_planner *tb_planner_new(tb_arena *arena, const tb_thief *t, int states) {
    tb_planner *p = TB_NEW(arena, tb_planner, 1);
    if (!p) return NULL;
    p->most_flips = (int64_t)states * t->m < MOST_FLIPS ? states * t->m : MOST_FLIPS;
    p->states = TB_NEW(arena, state, 2 * states);
    p->next = TB_NEW(arena, state, 2 * states);
    p->flips = TB_NEW(arena, flip, p->most_flips);
    p->entries = TB_NEW(arena, tb_entry, 2 * t->m + 2 * states);
    p->reduced = TB_NEW(arena, double, t->m);
    p->open = TB_NEW(arena, int32_t, t->m);
    return p;
}

static int place(const tb_thief *t, int item) { return t->position[t->item_city[item]]; }

double tb_capacity_price(const tb_thief *t, tb_planner *p) {
    tb_entry *entries = p->entries;
    double room = t->capacity, wanted = 0;
    int low = 0, high = 0;
    for (int k = 0; k < t->m; k++) {
        double weight = t->item_weight[k],
               net = t->item_profit[k] - tb_rent_per_weight(t, place(t, k)) * weight;
        if (net > 0 && weight > 0 && weight <= t->capacity)
            entries[high++] = (tb_entry){-net / weight, k}, wanted += weight;
    }
    t->watch->effort += TB_PER_PRICED_ITEM * (int64_t)t->m;
    if (wanted <= room) return 0;
    t->watch->effort += TB_PER_PAYING_ITEM * (int64_t)high;
    /* The net ratio of the first item that a greedy packing has no room for. */
    while (high - low > 1) {
        int middle = (low + high) / 2;
        tb_select(entries, low, high - 1, middle);
        double weight = 0;
        for (int i = low; i < middle; i++) weight += t->item_weight[entries[i].index];
        if (weight > room)
            high = middle;
        else
            low = middle, room -= weight;
    }
    return -entries[low].key;
}

/* Lists at most `most` items, those with the highest reduced profits, and counts them. */
static int open_items(const tb_thief *t, tb_planner *p, double price, int most, bool *complete) {
    double gap = price * tb_room(t);
    for (int k = 0; k < t->m; k++) {
        p->reduced[k] = t->item_weight[k] > t->capacity
                            ? -HUGE_VAL
                            : tb_flip_bound_at(t, k, tb_rent_per_weight(t, place(t, k)) + price);
        gap += p->reduced[k] > 0 ? p->reduced[k] : 0;
    }
    int count = 0;
    for (int32_t k = 0; k < t->m; k++) {
        TB_CHECK(tb_flips_gain_at_most(t, &k, 1, gap + (p->reduced[k] < 0 ? p->reduced[k] : 0)));
        if (gap + p->reduced[k] > 0) p->entries[count++] = (tb_entry){-p->reduced[k], k};
    }
    t->watch->effort += TB_PER_PRICED_ITEM * (int64_t)t->m + TB_PER_SELECTED_ITEM * (int64_t)count;
    if (count > most) {
        tb_select(p->entries, 0, count - 1, most);
        count = most, *complete = false;
    }
    for (int i = 0; i < count; i++) p->entries[i].key = place(t, p->entries[i].index);
    tb_sort(p->entries, p->entries + count, count);
    for (int i = 0; i < count; i++) p->open[i] = p->entries[i].index;
    t->watch->effort += TB_PER_OPEN_ITEM * (int64_t)count;
    return count;
}

/* Takes the states, which are by rising weight, over the legs [from, to). Returns those left. */
static int travel(const tb_thief *t, state *states, int count, int from, int to) {
    if (from == to) return count;
    while (count && states[count - 1].weight > t->capacity - t->load[to - 1]) count--;
    for (int i = 0; i < count; i++) {
        double loss = t->speed.slowdown * states[i].weight;
        states[i].gain -=
            t->renting_ratio * loss *
            t->kernels->secant(t->leg + from, t->load + from, to - from, t->speed, loss);
    }
    t->watch->effort += (int64_t)count * (TB_PER_TRAVELLING_STATE + (to - from) / TB_LEGS_PER_UNIT);
    return count;
}

/* A state may still gain if gain - rate * weight + promise is above 0, and it is light enough. */
typedef struct {
    double rate, promise, heaviest;
} outlook;

/* Merges the states with their copies that flip `item`, less those dominated or hopeless. A copy's
 * `flip` is marked as -3 - flip until it is known to stay. */
static int branch(const tb_thief *t, tb_planner *p, int count, int item, outlook o) {
    const state *states = p->states;
    double weight = tb_flip_sign(t, item) * t->item_weight[item],
           profit = tb_flip_sign(t, item) * t->item_profit[item];
    double best = -HUGE_VAL;
    int kept = 0;
    for (int i = 0, j = 0; i < count || j < count;) {
        bool flips = i == count || (j < count && states[j].weight + weight < states[i].weight);
        state s =
            flips ? (state){states[j].weight + weight, states[j].gain + profit, -3 - states[j].flip}
                  : states[i];
        j += flips, i += !flips;
        if (s.weight > o.heaviest) break;
        if (s.gain <= best) continue;
        best = s.gain;
        if (s.gain - o.rate * s.weight + o.promise <= 0) continue;
        kept -= kept && p->next[kept - 1].weight == s.weight;
        p->next[kept++] = s;
    }
    state *next = p->next;
    p->next = p->states, p->states = next;
    t->watch->effort += TB_PER_BRANCHING + TB_PER_BRANCHING_STATE * (int64_t)count;
    return kept;
}

/* Puts the best entry of each of `bands` equal bands of weight before all others. */
static void favour_bands(tb_entry *entries, const state *states, int count, int bands) {
    double lightest = states[0].weight, span = states[count - 1].weight - lightest;
    for (int i = 0, band = 1; band <= bands; band++) {
        tb_entry *best = NULL;
        for (; i < count && (states[i].weight - lightest) * bands <= band * span; i++)
            if (!best || entries[i].key < best->key) best = entries + i;
        if (best) best->key = -HUGE_VAL;
    }
}

/* Keeps `width` states with high bounds. Those of heavy states are the looser, so the highest alone
 * would all have about the same weight. */
static int narrow(const tb_thief *t, tb_planner *p, int count, int width, double rate) {
    for (int i = 0; i < count; i++)
        p->entries[i] = (tb_entry){rate * p->states[i].weight - p->states[i].gain, i};
    favour_bands(p->entries, p->states, count, width / 2);
    tb_select(p->entries, 0, count - 1, width);
    for (int i = width; i < count; i++) p->states[p->entries[i].index].gain = -HUGE_VAL;
    int kept = 0;
    for (int i = 0; i < count; i++)
        p->states[kept] = p->states[i], kept += p->states[i].gain > -HUGE_VAL;
    t->watch->effort += TB_PER_NARROWED_STATE * (int64_t)count;
    return kept;
}

bool tb_improve_plan(tb_thief *t, tb_planner *p, int most_items, int most_states) {
    bool complete = true;
    double price = tb_capacity_price(t, p);
    int items = open_items(t, p, price, most_items, &complete), count = 1, flips = 0, position = 0;
    outlook o = {0, price * tb_room(t), tb_room(t) + 1e-9 * t->capacity};
    for (int i = 0; i < items; i++) {
        int k = p->open[i];
        o.promise += p->reduced[k] > 0 ? p->reduced[k] : 0;
        o.heaviest += t->plan[k] * t->item_weight[k];
    }
    p->states[0] = (state){0, 0, -1};
    for (int i = 0; i < items && count && !tb_should_stop(t->watch, 0); i++) {
        int k = p->open[i];
        count = travel(t, p->states, count, position, place(t, k));
        position = place(t, k);
        o.rate = tb_rent_per_weight(t, position) + price;
        o.promise -= p->reduced[k] > 0 ? p->reduced[k] : 0;
        o.heaviest -= t->plan[k] * t->item_weight[k];
        count = branch(t, p, count, k, o);
        int width = (p->most_flips - flips) / (items - i);
        width = width < most_states ? width : most_states;
        if (width > HURRIED && tb_out_of_work(t->watch, 0)) width = HURRIED;
        if (count > width) count = narrow(t, p, count, width, o.rate), complete = false;
        for (state *s = p->states; s < p->states + count; s++)
            if (s->flip < -1) p->flips[flips] = (flip){k, -3 - s->flip}, s->flip = flips++;
    }
    if (t->watch->stopped) return false;
    count = travel(t, p->states, count, position, t->n);
    state best = {0, TB_ROUNDING * (t->profit + t->renting_ratio * t->time), -1};
    for (int i = 0; i < count; i++) best = p->states[i].gain > best.gain ? p->states[i] : best;
    for (int i = best.flip; i >= 0; i = p->flips[i].previous) t->plan[p->flips[i].item] ^= 1;
    if (best.flip >= 0) tb_survey_plan(t);
    return complete;
}

bool tb_exact_plan(tb_thief *t, tb_planner *p, const tb_ratios *ratios, uint8_t *spare_plan,
                   int states) {
    double before = tb_objective(t);
    memcpy(spare_plan, t->plan, (size_t)t->m);
    tb_threshold_plan(t, ratios);
    if (!tb_beats(t, tb_objective(t), before)) {
        memcpy(t->plan, spare_plan, (size_t)t->m);
        tb_survey_plan(t);
    }
    /* Narrow passes are cheap, and a better plan makes the bounds of the next one sharper. */
    for (int width = 16; width < states; width *= 8) {
        if (tb_improve_plan(t, p, 4 * width, width)) return true;
        if (tb_out_of_work(t->watch, 0)) return false;
    }
    return tb_improve_plan(t, p, t->m, states);
}
