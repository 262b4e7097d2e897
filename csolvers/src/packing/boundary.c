/* CoCo's packing phase: flips of boundary items, in random order, until none gains.
 *
 * A boundary item is a city's worst taken item if all taken before it are better, or its best item
 * left if all left after it are worse. The order is that of a hash, so the bound does not alter it.
 */
#include "packing/packing.h"
#include "solution/checks.h"
#include "support/random.h"

static int list_hopeful(const tb_thief *t, const tb_ratios *r, int32_t *items) {
    int count = 0;
    for (int i = 0; i < t->n; i++) {
        int slots[2] = {
            r->least_taken[i]<(i ? r->least_so_far[i - 1] : HUGE_VAL) ? r->last_taken[i] : -1,
                              r->greatest_left[i]>(i + 1 < t->n ? r->greatest_ahead[i + 1] : 0)
                ? r->first_left[i]
                : -1};
        for (int side = 0; side < 2; side++) {
            if (slots[side] < 0) continue;
            int32_t item = r->slots[slots[side]].item;
            double bound = tb_flip_bound_at(t, item, tb_rent_per_weight(t, i));
            TB_CHECK(tb_flips_gain_at_most(t, &item, 1, bound));
            if (bound > 0 && tb_flip_sign(t, item) * t->item_weight[item] <= tb_room(t))
                items[count++] = item;
        }
    }
    return count;
}

static bool flip_one(tb_thief *t, tb_ratios *r, uint64_t key) {
    int32_t *items = t->taken;
    for (int count = list_hopeful(t, r, items); count; count--) {
        int next = 0;
        for (int i = 1; i < count; i++)
            if (tb_mix(key + (uint64_t)items[i]) < tb_mix(key + (uint64_t)items[next])) next = i;
        t->watch->effort += TB_PER_BOUNDARY_ITEM * count;
        int32_t item = items[next];
        if (tb_flip_gain(t, &item, 1) > 0) {
            int position = t->position[t->item_city[item]];
            tb_flip(t, item);
            tb_survey_loads(t);
            tb_survey_ratios(t, r, position, position);
            return true;
        }
        items[next] = items[count - 1];
    }
    return false;
}

void tb_boundary_flips(tb_thief *t, tb_ratios *ratios, uint64_t seed) {
    tb_survey_ratios(t, ratios, 0, t->n - 1);
    while (!tb_out_of_work(t->watch, TB_PER_BOUNDARY_CITY * t->n) &&
           flip_one(t, ratios, tb_random(&seed)))
        continue;
}
