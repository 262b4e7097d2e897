/* The moves of a descent, tried around one city at a time: flips of its items, 2-opt and 3-opt
 * moves that start by shortening one of its legs, and Or-opt moves of up to three cities.
 *
 * Estimates pick the candidates, and may miss some. Every move made is evaluated exactly. */
#include "moves/descent.h"

#include "moves/cuts.h"

enum { LAST_BREADTH = 5 }; /* the neighbours tried for a third cut */

/* A saving below this is taken for the rounding error that builds up in the sums. */
static double noise(const tb_thief *t) { return 1e-9 * t->time; }

static bool make_if_faster(tb_descent *d, tb_rearrangement move) {
    double least = noise(d->thief);
    if (!(tb_time_saved(d->thief, &move, least) > least)) return false;
    tb_rearrange(d, &move);
    return true;
}

static bool flip_items(tb_descent *d, int city) {
    tb_thief *t = d->thief;
    int i = t->position[city], n = t->n;
    bool flipped = false;
    double slope = t->slope[i] - t->slope[n],
           threshold = d->price + t->renting_ratio * t->speed.slowdown * slope;
    for (int s = t->first_item[city]; s < t->first_item[city + 1]; s++) {
        const tb_slot *slot = &d->ratios->slots[s];
        if ((slot->ratio > threshold) == t->plan[slot->item]) continue;
        double sign = tb_flip_sign(t, slot->item), weight = sign * slot->weight,
               loss = t->speed.slowdown * weight;
        if (t->load[n - 1] + weight > d->heaviest) continue;
        double net = sign * slot->profit - d->price * weight -
                     1e-9 * (t->profit + t->renting_ratio * t->time);
        /* Jensen's bound, as for a piece of the tour. */
        double time = tb_time_between(t, i, n);
        t->watch->effort += TB_PER_JENSEN_BOUND;
        if (net * (time - loss * slope) <= t->renting_ratio * loss * slope * time && time > 0)
            continue;
        t->watch->effort += (n - i) / TB_LEGS_PER_UNIT;
        if (net <= t->renting_ratio * loss *
                       t->kernels->secant(t->leg + i, t->load + i, n - i, t->speed, loss))
            continue;
        tb_descent_flip(d, slot->item);
        tb_descent_reload(d, i);
        slope = t->slope[i] - t->slope[n],
        threshold = d->price + t->renting_ratio * t->speed.slowdown * slope;
        flipped = true;
    }
    t->watch->effort += TB_PER_FLIPPING_CITY +
                        TB_PER_FLIPPING_ITEM * (t->first_item[city + 1] - t->first_item[city]);
    return flipped;
}

static tb_run describe_run(const tb_thief *t, int i, int other) {
    int first = i < other ? i : other, last = i + other - first;
    if (first < 1 || last >= t->n) return (tb_run){0};
    tb_point from = t->map->point[t->tour[i]], to = t->map->point[t->tour[other]];
    double top = t->speed.top, loss = t->speed.slowdown * (t->load[last] - t->load[first - 1]);
    double shortcut = tb_distance(t->map, t->tour[first - 1], t->tour[tb_next_position(t, last)]);
    double time = tb_time_between(t, first - 1, last + 1), inner = 0;
    for (int k = first; k < last; k++) inner += t->leg[k];
    double later = time - shortcut * t->pace[first - 1] + loss * (t->slope[last + 1] - t->slope[i]);
    double earlier = time - shortcut * t->pace[last] + loss * (t->slope[first - 1] - t->slope[i]);
    return (tb_run){(float)(to.x - from.x),
                    (float)(to.y - from.y),
                    (float)(loss / top),
                    (float)inner,
                    (float)(later * top),
                    (float)(earlier * top),
                    first,
                    last};
}

static void fill_lanes(const tb_thief *t, int city, tb_lanes *l) {
    static const int reach[TB_RUNS] = {0, 1, -1, 2, -2};
    const tb_neighbour *to = t->map->neighbours + (size_t)city * TB_NEIGHBOURS;
    tb_point centre = t->map->point[city];
    int i = t->position[city];
    double top = t->speed.top;
    for (int k = 0; k < TB_LANES; k++) {
        int j = t->position[to[k % TB_NEIGHBOURS].city],
            leg = k < TB_NEIGHBOURS ? j : tb_previous_position(t, j);
        tb_point far = t->map->point[t->tour[k < TB_NEIGHBOURS ? tb_next_position(t, j) : leg]];
        l->x[k] = (float)(far.x - centre.x), l->y[k] = (float)(far.y - centre.y);
        l->near[k] = (float)to[k % TB_NEIGHBOURS].distance;
        l->leg[k] = (float)t->leg[leg], l->pace[k] = (float)(t->pace[leg] * top);
        l->slope[k] = (float)((t->slope[leg + (leg < i)] - t->slope[i]) * top * top);
        l->position[k] = leg;
    }
    l->rounding = t->map->round_up ? 0.9999f : 0.5f;
    for (int r = 0; r < TB_RUNS; r++) l->runs[r] = describe_run(t, i, i + reach[r]);
}

static bool or_opt(tb_descent *d, int city) {
    const tb_thief *t = d->thief;
    tb_lanes lanes;
    float savings[TB_RUNS * TB_LANES], least = (float)(noise(t) * t->speed.top);
    fill_lanes(t, city, &lanes);
    uint32_t hopeful = t->kernels->runs(&lanes, least, savings);
    t->watch->effort += TB_PER_OR_OPT_CITY;
    for (int r = 0; hopeful; r++, hopeful >>= 1)
        for (int k = 0; hopeful & 1 && k < TB_LANES; k++) {
            if (!(savings[r * TB_LANES + k] > least)) continue;
            int first = lanes.runs[r].first, last = lanes.runs[r].last, leg = lanes.position[k];
            tb_piece run = {first, last, (t->position[city] == first) != (k < TB_NEIGHBOURS)};
            tb_rearrangement later = {first, leg, 2, {{last + 1, leg, false}, run}};
            tb_rearrangement earlier = {leg + 1, last, 2, {run, {leg + 1, first - 1, false}}};
            if (make_if_faster(d, leg > last ? later : earlier)) return true;
        }
    return false;
}

static bool reconnect_if_faster(tb_descent *d, const tb_cut *cuts, int count) {
    tb_rearrangement move;
    return tb_reconnect(cuts, count, &move) && make_if_faster(d, move);
}

/* Goes on from two cuts, whose legs took `gain` more time than the one new edge will. */
static bool third_cut(tb_descent *d, tb_cut *cuts, int base, double gain) {
    const tb_thief *t = d->thief;
    int loose = tb_city_across(t, cuts[1]);
    double pace = t->pace[cuts[0].leg < cuts[1].leg ? cuts[0].leg : cuts[1].leg];
    const tb_neighbour *to = t->map->neighbours + (size_t)loose * TB_NEIGHBOURS;
    for (int k = 0; k < LAST_BREADTH && to[k].distance * pace < gain; k++)
        for (int end = 0; end < 2; end++) {
            tb_cut c = cuts[2] = tb_cut_at(t, to[k].city, end);
            if (c.leg == cuts[0].leg || c.leg == cuts[1].leg) continue;
            double room = (gain + t->leg[c.leg] * t->pace[c.leg]) /
                              (t->pace[c.leg] < pace ? t->pace[c.leg] : pace) -
                          to[k].distance;
            t->watch->effort += TB_PER_THIRD_CUT;
            if (tb_squared_distance(t->map->point[tb_city_across(t, c)], t->map->point[base]) <
                    room * room &&
                reconnect_if_faster(d, cuts, 3))
                return true;
        }
    return false;
}

static bool exchange_legs(tb_descent *d, int city) {
    const tb_thief *t = d->thief;
    const tb_neighbour *to = t->map->neighbours + (size_t)city * TB_NEIGHBOURS;
    for (int side = 0; side < 2; side++) {
        tb_cut own = tb_cut_at(t, city, side), cuts[3] = {{own.leg, !side}};
        int base = tb_city_across(t, own);
        for (int k = 0; k < TB_NEIGHBOURS && to[k].distance < t->leg[own.leg]; k++)
            for (int end = 0; end < 2; end++) {
                tb_cut c = cuts[1] = tb_cut_at(t, to[k].city, end);
                int low = c.leg < own.leg ? c.leg : own.leg, high = c.leg + own.leg - low;
                if (low == high) continue;
                if (reconnect_if_faster(d, cuts, 2)) return true;
                double gain = t->leg[low] * t->pace[low] + t->leg[high] * t->pace[high] -
                              to[k].distance * t->pace[low];
                t->watch->effort += TB_PER_SECOND_CUT;
                if (third_cut(d, cuts, base, gain)) return true;
            }
    }
    return false;
}

static void descend(tb_descent *d, double known, bool flips) {
    tb_thief *t = d->thief;
    while (d->queue.waiting && !tb_out_of_work(t->watch, TB_PER_DESCENT_CITY)) {
        int city = tb_dequeue(&d->queue);
        if (fabs(tb_priced_objective(d) - known) < t->renting_ratio * noise(t)) continue;
        if (!exchange_legs(d, city) && !or_opt(d, city) && flips) flip_items(d, city);
    }
}

void tb_descend(tb_descent *d, double known) { descend(d, known, true); }

void tb_descend_everywhere(tb_descent *d, bool flips) {
    for (int i = d->thief->n - 1; i >= 0; i--) tb_enqueue(&d->queue, d->thief->tour[i]);
    descend(d, HUGE_VAL, flips);
}
