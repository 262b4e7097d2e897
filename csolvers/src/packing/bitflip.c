/* One Bitflip pass: from the last item on the tour to the first, keep each flip that gains. */
#include "packing/packing.h"
#include "solution/checks.h"

void tb_bitflip(tb_thief *t) {
    for (int i = t->n - 1; i >= 0; i--) {
        int city = t->tour[i];
        /* The authors' program never tries the first item at position 1. */
        int first = t->first_item[city] + (i == 1);
        double rate = tb_rent_per_weight(t, i);
        for (int slot = t->first_item[city + 1] - 1; slot >= first; slot--) {
            int32_t item = t->items[slot];
            TB_CHECK(tb_flips_gain_at_most(t, &item, 1, tb_flip_bound_at(t, item, rate)));
            if (tb_flip_bound_at(t, item, rate) <= 0) continue;
            if (tb_flip_sign(t, item) * t->item_weight[item] > tb_room(t)) continue;
            if (tb_out_of_work(t->watch, 0)) return;
            if (tb_flip_gain(t, &item, 1) <= 0) continue;
            tb_flip(t, item);
            tb_survey_loads(t);
            rate = tb_rent_per_weight(t, i);
        }
    }
    t->watch->effort += TB_PER_BITFLIP_STEP * ((int64_t)t->n + t->m);
}
