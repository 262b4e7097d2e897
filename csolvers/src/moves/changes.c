/* How a descent makes its changes, and takes them back. */
#include <string.h>

#include "moves/descent.h"

#define COPY(to, from, first, last)                                                                \
    memcpy((to) + (first), (from) + (first), (size_t)((last) - (first) + 1) * sizeof *(to))

tb_descent *tb_descent_new(tb_arena *arena, tb_thief *t, const tb_ratios *ratios) {
    int n = t->n;
    tb_descent *d = TB_NEW(arena, tb_descent, 1);
    int32_t *numbers = TB_NEW(arena, int32_t, 2 * n + t->m);
    double *values = TB_NEW(arena, double, 4 * n);
    uint8_t *marks = TB_NEW(arena, uint8_t, t->m);
    tb_queue queue = tb_queue_new(arena, n);
    if (arena->failed) return NULL;
    *d = (tb_descent){.thief = t,
                      .ratios = ratios,
                      .queue = queue,
                      .kept_tour = numbers,
                      .spare_tour = numbers + n,
                      .flipped = numbers + 2 * n,
                      .kept_leg = values,
                      .kept_picked = values + n,
                      .spare_leg = values + 2 * n,
                      .spare_picked = values + 3 * n,
                      .flip_marks = marks};
    return d;
}

void tb_descent_begin(tb_descent *d, double price, double heaviest) {
    tb_thief *t = d->thief;
    d->price = price, d->heaviest = heaviest;
    d->flip_count = 0;
    tb_empty_queue(&d->queue);
    memset(d->flip_marks, 0, (size_t)t->m);
    tb_survey_rest(t);
    d->changed_first = 0, d->changed_last = t->n - 1;
    tb_commit(d);
}

static void mark_changed(tb_descent *d, int first, int last) {
    d->changed_first = first < d->changed_first ? first : d->changed_first;
    d->changed_last = last > d->changed_last ? last : d->changed_last;
}

static void shift_sums(double *restrict rest, double *restrict slope, int count, double time,
                       double rate) {
    for (int i = 0; i < count; i++) rest[i] += time, slope[i] += rate;
}

/* After `leg` and `picked` changed at first .. last, but not the load carried from there on. */
static void resurvey(tb_thief *t, int first, int last) {
    double *restrict load = t->load, *restrict pace = t->pace, *restrict rest = t->rest,
                     *restrict slope = t->slope;
    const double *leg = t->leg, *picked = t->picked;
    tb_speed speed = t->speed;
    double carried = first ? load[first - 1] : 0, old_time = rest[first], old_rate = slope[first];
    for (int i = first; i <= last; i++) load[i] = carried += picked[i];
    for (int i = first; i <= last; i++) pace[i] = 1 / (speed.top - speed.slowdown * load[i]);
    double time = rest[last + 1], rate = slope[last + 1];
    for (int i = last; i >= first; i--) {
        double spent = leg[i] * pace[i];
        rest[i] = time += spent, slope[i] = rate += spent * pace[i];
    }
    /* Only differences count, so the shorter side gives way. */
    int after = t->n + 1 - first;
    if (first < after)
        shift_sums(rest, slope, first, time - old_time, rate - old_rate);
    else
        shift_sums(rest + first, slope + first, after, old_time - time, old_rate - rate);
    t->time = tb_time_between(t, 0, t->n);
    t->watch->effort += TB_PER_RESURVEY + TB_PER_RESURVEYED_LEG * (last - first) +
                        (first < after ? first : after) / TB_LEGS_PER_UNIT;
}

void tb_rearrange(tb_descent *d, const tb_rearrangement *move) {
    tb_thief *t = d->thief;
    int first = move->first, last = move->last, at = first, city = t->tour[first - 1];
    tb_enqueue(&d->queue, city);
    for (const tb_piece *p = move->pieces; p < move->pieces + move->count; p++) {
        int step = p->reversed ? -1 : 1, from = p->reversed ? p->to : p->from,
            count = p->to - p->from + 1;
        for (int k = 0, i = from; k < count; k++, i += step) {
            d->spare_tour[at + k] = t->tour[i], d->spare_picked[at + k] = t->picked[i];
            d->spare_leg[at + k] = t->leg[i - p->reversed];
            t->position[t->tour[i]] = at + k;
        }
        d->spare_leg[at - 1] = tb_distance(t->map, city, t->tour[from]);
        tb_enqueue(&d->queue, t->tour[from]);
        at += count, city = d->spare_tour[at - 1];
        tb_enqueue(&d->queue, city);
    }
    int after = t->tour[last + 1 < t->n ? last + 1 : 0];
    d->spare_leg[last] = tb_distance(t->map, city, after);
    tb_enqueue(&d->queue, after);
    COPY(t->tour, d->spare_tour, first, last);
    COPY(t->picked, d->spare_picked, first, last);
    COPY(t->leg, d->spare_leg, first - 1, last);
    t->watch->effort += TB_PER_REARRANGEMENT + TB_PER_REARRANGED_CITY * (last - first);
    mark_changed(d, first - 1, last);
    resurvey(t, first - 1, last);
}

void tb_descent_flip(tb_descent *d, int item) {
    tb_thief *t = d->thief;
    tb_flip(t, item);
    if (!d->flip_marks[item]) d->flipped[d->flip_count++] = item;
    d->flip_marks[item] = (d->flip_marks[item] | 1) ^ 2;
    tb_enqueue(&d->queue, t->item_city[item]);
}

void tb_descent_reload(tb_descent *d, int first) {
    mark_changed(d, first, d->thief->n - 1);
    resurvey(d->thief, first, d->thief->n - 1);
}

static void forget_changes(tb_descent *d) {
    while (d->flip_count) d->flip_marks[d->flipped[--d->flip_count]] = 0;
    d->changed_first = d->thief->n, d->changed_last = -1;
}

void tb_commit(tb_descent *d) {
    const tb_thief *t = d->thief;
    int first = d->changed_first, last = d->changed_last;
    if (first > last) return;
    COPY(d->kept_tour, t->tour, first, last);
    COPY(d->kept_leg, t->leg, first, last);
    COPY(d->kept_picked, t->picked, first, last);
    d->kept_profit = t->profit;
    t->watch->effort += TB_PER_COMMIT + (last - first) / TB_LEGS_PER_UNIT;
    forget_changes(d);
}

void tb_take_back(tb_descent *d) {
    tb_thief *t = d->thief;
    int first = d->changed_first, last = d->changed_last;
    if (first > last) return;
    COPY(t->tour, d->kept_tour, first, last);
    COPY(t->leg, d->kept_leg, first, last);
    COPY(t->picked, d->kept_picked, first, last);
    for (int i = first; i <= last; i++) t->position[t->tour[i]] = i;
    for (int i = 0; i < d->flip_count; i++)
        t->plan[d->flipped[i]] ^= d->flip_marks[d->flipped[i]] >> 1;
    t->profit = d->kept_profit;
    t->watch->effort += TB_PER_TAKING_BACK + last - first;
    resurvey(t, first, last);
    forget_changes(d);
}
