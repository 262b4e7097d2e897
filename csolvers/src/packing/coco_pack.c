/* PackIterative as the program of CoCo's authors has it.
 *
 * Unlike the one of 2015, it counts the closing leg, judges at every multiple of the step whether
 * or not an item was taken there, forces no first item, and breaks ties at random. */
#include "packing/greedy.h"
#include "support/random.h"

enum { ROUNDS = 20, BATCHES = 100 };
#define SETTLED 0.1 /* a difference in the objective that ends the search */

/* Finishes a nearly full knapsack without sorting the items that are too heavy. If the batch on
 * trial and each further item pay, it does not matter where they are judged. Returns false, leaving
 * `w` spoilt, if many items fit or one might not pay. */
static bool top_up(tb_walk *w, tb_item_order *order, uint64_t seed) {
    tb_item_table *table = &w->packer->table;
    if (w->room * w->count > 2 * (w->thief->capacity - w->room) || !tb_surely_pays(w)) return false;
    int count = tb_order_light_items(table, order, w->room, (table->m - order->known) / 4);
    tb_entry *light = order->entries + order->known;
    tb_shuffle_ties(light, table->spare, count, seed);
    for (int i = 0; i < count && w->room > 0; i++) {
        if (table->weight[light[i].index] > w->room) continue;
        w->profit = w->slope = 0;
        tb_take(w, light[i].index);
        if (!tb_surely_pays(w)) return false;
    }
    return count >= 0;
}

static tb_walk pack_in_steps(tb_walk w, tb_packing *p, uint64_t seed) {
    tb_item_table *table = &w.packer->table;
    tb_item_order *order = &p->order;
    int step = table->m / BATCHES > 1 ? table->m / BATCHES : 1, accepted = -1;
    int due = 0; /* the next multiple of the step */
    double accepted_room = w.room;
    tb_shuffle_ties(order->entries, table->spare, order->known, seed);
    p->depth = 0;
    for (int i = 0; i < table->m && w.room > 0; i++) {
        if (i == order->known) {
            tb_walk topped = w;
            if (i && top_up(&topped, order, seed)) return topped;
            tb_extend_order(table, order);
            tb_shuffle_ties(order->entries + i, table->spare, order->known - i, seed);
        }
        int k = order->entries[i].index;
        if (table->weight[k] <= w.room) tb_take(&w, k);
        if (i < due) continue;
        /* A stray light item, far behind the others, is left to top_up next time. */
        if (i > p->depth && i < w.count + 8 * step) p->depth = i;
        if (tb_judge(&w, accepted_room, false)) {
            accepted = i, accepted_room = w.room;
            due += step;
        } else {
            step = (step + 1) / 2;
            if (step < 2) break;
            i = accepted;
            due = (i + step) / step * step;
        }
    }
    return w;
}

static void pack(tb_thief *t, tb_packer *packer, tb_packing *p, double alpha,
                 const tb_packing *near, uint64_t *random) {
    tb_walk w = pack_in_steps(tb_begin_packing(t, packer, p, alpha, near), p, tb_random(random));
    tb_end_packing(p, &w);
}

void tb_coco_pack(tb_thief *t, tb_packer *packer, uint64_t seed) {
    tb_prepare_packings(t, packer, true);
    tb_packing *centre = packer->packings, *lower = centre + 1, *upper = centre + 2;
    tb_packing **winner = &centre; /* the side that won last, whatever was packed there since */
    double alpha = 5, spread = 2.5;
    pack(t, packer, centre, alpha, NULL, &seed);
    for (int round = 0;; round++, spread /= 2) {
        if (tb_out_of_work(t->watch, 0)) {
            winner = &centre;
            break;
        }
        pack(t, packer, lower, alpha - spread, centre, &seed);
        pack(t, packer, upper, alpha + spread, centre, &seed);
        bool settled = fabs(lower->objective - centre->objective) < SETTLED &&
                       fabs(upper->objective - centre->objective) < SETTLED;
        if ((round > 0 && settled) || round == ROUNDS) break;
        bool down = tb_beats(t, lower->objective, upper->objective);
        tb_packing **side = down ? &lower : &upper, *better = *side;
        if (!tb_beats(t, better->objective, centre->objective)) continue;
        *side = centre, centre = better, winner = side;
        alpha += down ? -spread : spread;
    }
    tb_adopt_packing(t, packer, *winner);
}
