/* PackIterative (Faulkner et al., 2015): greedy packings, and a search for the score's exponent.
 *
 * As in the authors' program, the distance to go leaves out the closing leg, so the last city's
 * items come first. The first item that fits is always taken. From 200 items on they are judged in
 * batches, and those taken since the last judgement are kept. */
#include "packing/greedy.h"

static tb_walk pack_one_by_one(tb_walk w, tb_packing *p) {
    tb_item_table *table = &w.packer->table;
    while (p->order.known < table->m) tb_extend_order(table, &p->order);
    for (int i = 0; i < table->m; i++) {
        int k = p->order.entries[i].index;
        double room = w.room;
        if (table->weight[k] > room) continue;
        tb_take(&w, k);
        tb_judge(&w, room, !w.kept);
    }
    p->depth = table->m;
    return w;
}

/* Finishes a nearly full knapsack, up to the cursor `end`, without sorting the items that are too
 * heavy. Returns false, leaving `w` spoilt, if many items fit or a checkpoint might fail. */
static bool top_up(tb_walk *w, tb_item_order *order, int step, int end) {
    tb_item_table *table = &w->packer->table;
    if (w->room * w->count > 2 * (w->thief->capacity - w->room)) return false;
    int count = tb_order_light_items(table, order, w->room, (table->m - order->known) / 4);
    for (int i = 0, ranked = 0; i < count && w->room > 0; i++) {
        tb_entry entry = order->entries[order->known + i];
        if (table->weight[entry.index] > w->room) continue;
        if (++ranked > 16) return false; /* each costs O(m) */
        int cursor = tb_rank(table, order, entry);
        if (cursor >= end) break;
        tb_take(w, entry.index);
        if (cursor % step) continue;
        if (!tb_surely_pays(w)) return false;
        w->profit = w->slope = 0;
    }
    return count >= 0;
}

static tb_walk pack_in_steps(tb_walk w, tb_packing *p) {
    tb_item_table *table = &w.packer->table;
    int step = table->m / 100, checkpoint = -1;
    int due = 0; /* the next multiple of the step */
    double checkpoint_room = w.room;
    p->depth = 0;
    for (int i = 0, visits = 0; visits < table->m && w.room > 0 && step >= 2; i++, visits++) {
        if (i == p->order.known) {
            tb_walk topped = w;
            if (i && top_up(&topped, &p->order, step, i + table->m - visits)) return topped;
            tb_extend_order(table, &p->order);
        }
        int k = p->order.entries[i].index;
        if (table->weight[k] > w.room) continue;
        tb_take(&w, k);
        if (i < due) continue;
        while (due < i) due += step;
        if (due > i) continue;
        /* A stray light item, far behind the others, is left to top_up next time. */
        if (i > p->depth && i < w.count + 8 * step) p->depth = i;
        if (tb_judge(&w, checkpoint_room, checkpoint < 0)) {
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

static void pack(tb_thief *t, tb_packer *packer, tb_packing *p, double alpha,
                 const tb_packing *near) {
    tb_walk w = tb_begin_packing(t, packer, p, alpha, near);
    w = t->m / 100 >= 2 ? pack_in_steps(w, p) : pack_one_by_one(w, p);
    tb_end_packing(p, &w);
}

int tb_pack_iterative(tb_thief *t, tb_packer *packer) {
    tb_prepare_packings(t, packer, false);
    tb_packing *centre = packer->packings, *lower = centre + 1, *upper = centre + 2;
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
        tb_packing **side = down ? &lower : &upper, *better = *side;
        if (tb_beats(t, better->objective, centre->objective)) {
            *side = centre, centre = better;
            alpha += down ? -spread : spread;
        }
        spread /= 2;
    }
    tb_adopt_packing(t, packer, centre);
    return packings;
}
