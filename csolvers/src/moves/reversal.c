/* CoCo's tour phase: reversals that adapt the plan (Namazi et al., 2023).
 *
 * A city that comes earlier drops what is worse than all that was taken up to its new position. The
 * weight so freed goes to items that are better than all that was left from their new position on.
 *
 * The authors scan all pairs of Delaunay neighbours for each move. tb_guided_reversals first scans
 * again the pairs that gained, and all the others only once those are used up. */
#include <string.h>

#include "moves/moves.h"
#include "solution/checks.h"

struct tb_reverser {
    tb_ratios *ratios;
    double *picked; /* by position before the reversal, from its start */
    int32_t *flips, *hopeful, *positions;
    int flip_count;
};

tb_reverser *tb_reverser_new(tb_arena *arena, const tb_thief *t, tb_ratios *ratios) {
    tb_reverser *r = TB_NEW(arena, tb_reverser, 1);
    if (!r) return NULL;
    r->ratios = ratios;
    r->picked = TB_NEW(arena, double, t->n + 4);
    r->flips = TB_NEW(arena, int32_t, t->m);
    r->positions = TB_NEW(arena, int32_t, t->n);
    r->hopeful = TB_NEW(arena, int32_t, t->map->pair_count + t->map->diagonal_count);
    return r;
}

typedef struct {
    double profit, freed;
} exchange;

/* Lists the flips that go with reversing first .. last, and makes them in r->picked. */
static exchange adapt_plan(const tb_thief *t, tb_reverser *r, int first, int last) {
    const tb_ratios *ratios = r->ratios;
    const uint8_t *plan = t->plan;
    double *picked = r->picked, profit = 0, freed = 0;
    int mirror = first + last, count = 0, listed = 0;
    int32_t *positions = r->positions;
    /* Thresholds fall along the tour, so only cities that come earlier drop, and only the others
     * take. */
    for (int i = last; 2 * i > mirror; i--)
        positions[listed] = i, listed += ratios->least_taken[i] < ratios->least_so_far[mirror - i];
    for (int k = 0; k < listed; k++) {
        int i = positions[k];
        double least = ratios->least_so_far[mirror - i];
        const tb_slot *slot = ratios->slots + ratios->last_taken[i],
                      *begin = ratios->slots + t->first_item[t->tour[i]];
        for (slot++; slot > begin && slot[-1].ratio < least; slot--) {
            if (!plan[slot[-1].item]) continue;
            r->flips[count++] = slot[-1].item;
            profit -= slot[-1].profit, freed += slot[-1].weight,
                picked[i - first] -= slot[-1].weight;
        }
    }
    listed = 0;
    for (int i = first; 2 * i < mirror && freed >= ratios->lightest; i++)
        positions[listed] = i,
        listed += ratios->greatest_left[i] > ratios->greatest_ahead[mirror - i];
    for (int k = 0; k < listed && freed >= ratios->lightest; k++) {
        int i = positions[k];
        double greatest = ratios->greatest_ahead[mirror - i];
        const tb_slot *slot = ratios->slots + ratios->first_left[i],
                      *end = ratios->slots + t->first_item[t->tour[i] + 1];
        for (; slot < end && slot->ratio > greatest; slot++) {
            if (plan[slot->item] || slot->weight > freed) continue;
            r->flips[count++] = slot->item;
            profit += slot->profit, freed -= slot->weight, picked[i - first] += slot->weight;
        }
    }
    r->flip_count = count;
    t->watch->effort +=
        TB_PER_FOUR_ADAPTED_CITIES * (last - first) / 4 + TB_PER_ADAPTING_FLIP * count;
    return (exchange){profit, freed};
}

/* The gain of the move, or any value up to `least` if it is no more than that. */
static double gain(const tb_thief *t, tb_reverser *r, int first, int last, double least) {
    int legs = last - first, after = t->tour[last + 1 < t->n ? last + 1 : 0];
    memcpy(r->picked, t->picked + first, (size_t)(legs + 1) * sizeof *r->picked);
    memset(r->picked + legs + 1, 0, 3 * sizeof *r->picked);
    exchange e = adapt_plan(t, r, first, last);
    /* Reversed, leg k carries the final load less what the cities up to k now give. */
    double relief = t->speed.slowdown * e.freed;
    tb_speed mirrored = {t->speed.top - t->speed.slowdown * t->load[last] + relief,
                         -t->speed.slowdown};
    t->kernels->loads(r->picked, legs, r->picked);
    double time = t->kernels->time(t->leg + first, r->picked, legs, mirrored) +
                  tb_distance(t->map, t->tour[first - 1], t->tour[last]) * t->pace[first - 1] +
                  tb_distance(t->map, t->tour[first], after) / mirrored.top;
    double gain = e.profit + t->renting_ratio * (tb_time_between(t, first - 1, last + 1) - time);
    t->watch->effort += TB_PER_GUIDED_REVERSAL + legs;
    double at_most = gain + t->renting_ratio * relief * t->slope[last + 1];
    tb_change change = {r->flips, r->flip_count, first, last, .reverse_others = true};
    TB_CHECK(tb_gains_at_most(t, change, at_most));
    if (at_most <= least || relief == 0) return at_most;
    t->watch->effort += (t->n - last) / TB_LEGS_PER_UNIT;
    return gain + t->renting_ratio * relief *
                      t->kernels->secant(t->leg + last + 1, t->load + last + 1, t->n - last - 1,
                                         t->speed, -relief);
}

static void apply(tb_thief *t, tb_reverser *r, int first, int last) {
    adapt_plan(t, r, first, last);
    for (int i = 0; i < r->flip_count; i++) tb_flip(t, r->flips[i]);
    tb_reverse(t, first, last);
    tb_survey_rest(t);
    tb_survey_ratios(t, r->ratios, first, last);
}

/* Makes the best move among the `count` hopeful pairs, and keeps those that gain. Returns whether
 * that was enough to go on. */
static bool scan(tb_thief *t, tb_reverser *r, int *count) {
    double before = tb_objective(t), best = 0;
    double margin = 0.01 + TB_ROUNDING * (t->profit + t->renting_ratio * t->time);
    int kept = 0, best_first = 0, best_last = 0;
    for (int i = 0; i < *count && !tb_out_of_work(t->watch, 0); i++) {
        int first, last;
        if (!tb_stretch_of(t, t->map->pairs[r->hopeful[i]], &first, &last)) continue;
        double gained = gain(t, r, first, last, margin);
        if (gained > margin) r->hopeful[kept++] = r->hopeful[i];
        if (gained > best + margin) best = gained, best_first = first, best_last = last;
    }
    *count = kept;
    if (best > 0) apply(t, r, best_first, best_last);
    return best > 0 && best >= 1e-4 * before;
}

void tb_guided_reversals(tb_thief *t, tb_reverser *r) {
    tb_survey_ratios(t, r->ratios, 0, t->n - 1);
    tb_survey_rest(t);
    for (;;) {
        int count = t->map->pair_count;
        for (int i = 0; i < count; i++) r->hopeful[i] = i;
        if (!scan(t, r, &count)) return;
        while (scan(t, r, &count)) continue;
    }
}

void tb_coco_reversals(tb_thief *t, tb_reverser *r) {
    tb_survey_ratios(t, r->ratios, 0, t->n - 1);
    tb_survey_rest(t);
    int count;
    do {
        count = t->map->pair_count + t->map->diagonal_count;
        for (int i = 0; i < count; i++) r->hopeful[i] = i;
    } while (scan(t, r, &count));
}
