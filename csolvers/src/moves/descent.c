/* The moves of a descent, tried around one city at a time: flips of its items, 2-opt and 3-opt
 * moves that start by shortening one of its legs, and Or-opt moves of up to three cities.
 *
 * Estimates pick the candidates, and may miss some. Every move made is evaluated exactly. */
#include "moves/descent.h"

static int next_position(const tb_thief *t, int i) { return i + 1 < t->n ? i + 1 : 0; }
static int previous_position(const tb_thief *t, int i) { return i ? i - 1 : t->n - 1; }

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
        t->watch->effort += 15;
        if (net * (time - loss * slope) <= t->renting_ratio * loss * slope * time && time > 0)
            continue;
        t->watch->effort += (n - i) / 2;
        if (net <= t->renting_ratio * loss *
                       t->kernels->secant(t->leg + i, t->load + i, n - i, t->speed, loss))
            continue;
        tb_descent_flip(d, slot->item);
        tb_descent_reload(d, i);
        slope = t->slope[i] - t->slope[n],
        threshold = d->price + t->renting_ratio * t->speed.slowdown * slope;
        flipped = true;
    }
    t->watch->effort += 10 + 2 * (t->first_item[city + 1] - t->first_item[city]);
    return flipped;
}

static tb_run describe_run(const tb_thief *t, int i, int other) {
    int first = i < other ? i : other, last = i + other - first;
    if (first < 1 || last >= t->n) return (tb_run){0};
    tb_point from = t->map->point[t->tour[i]], to = t->map->point[t->tour[other]];
    double top = t->speed.top, loss = t->speed.slowdown * (t->load[last] - t->load[first - 1]);
    double shortcut = tb_distance(t->map, t->tour[first - 1], t->tour[next_position(t, last)]);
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
            leg = k < TB_NEIGHBOURS ? j : previous_position(t, j);
        tb_point far = t->map->point[t->tour[k < TB_NEIGHBOURS ? next_position(t, j) : leg]];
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
    t->watch->effort += 200;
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

/* A cut leg, and the end of it that is meant: 0 for its start, 1 for its end. */
typedef struct {
    int leg, end;
} cut;

static cut cut_at(const tb_thief *t, int position, int end) {
    return (cut){end ? previous_position(t, position) : position, end};
}

static int city_across(const tb_thief *t, cut c) {
    return t->tour[c.end ? c.leg : next_position(t, c.leg)];
}

/* Joins the other end of each cut to the end meant of the next one, if that gives a tour. */
static bool three_opt(tb_descent *d, const cut *cuts) {
    int legs[3], ends[3], joined[6];
    for (int k = 0; k < 3; k++) {
        int rank =
            (cuts[k].leg > cuts[0].leg) + (cuts[k].leg > cuts[1].leg) + (cuts[k].leg > cuts[2].leg);
        legs[rank] = cuts[k].leg, ends[k] = 2 * rank + cuts[k].end;
    }
    for (int k = 0; k < 3; k++)
        joined[ends[k] ^ 1] = ends[(k + 1) % 3], joined[ends[(k + 1) % 3]] = ends[k] ^ 1;
    /* The ends in the tour's order: 0 lies before the two pieces 1-2 and 3-4, and 5 after them. */
    tb_rearrangement move = {legs[0] + 1, legs[2], 2, {{0}}};
    for (int k = 0, end = joined[0]; k < 2; k++) {
        if (end == 5) return false;
        int piece = end > 2;
        move.pieces[k] = (tb_piece){legs[piece] + 1, legs[piece + 1], end % 2 == 0};
        end = joined[end % 2 ? end + 1 : end - 1];
    }
    return make_if_faster(d, move);
}

/* Goes on from two cuts, whose legs took `gain` more time than the one new edge will. */
static bool third_cut(tb_descent *d, cut *cuts, int base, double gain) {
    const tb_thief *t = d->thief;
    int loose = city_across(t, cuts[1]);
    double pace = t->pace[cuts[0].leg < cuts[1].leg ? cuts[0].leg : cuts[1].leg];
    const tb_neighbour *to = t->map->neighbours + (size_t)loose * TB_NEIGHBOURS;
    for (int k = 0; k < 5 && to[k].distance * pace < gain; k++)
        for (int end = 0; end < 2; end++) {
            cut c = cuts[2] = cut_at(t, t->position[to[k].city], end);
            if (c.leg == cuts[0].leg || c.leg == cuts[1].leg) continue;
            double room = (gain + t->leg[c.leg] * t->pace[c.leg]) /
                              (t->pace[c.leg] < pace ? t->pace[c.leg] : pace) -
                          to[k].distance;
            t->watch->effort += 12;
            if (tb_squared_distance(t->map->point[city_across(t, c)], t->map->point[base]) <
                    room * room * 1.0 &&
                three_opt(d, cuts))
                return true;
        }
    return false;
}

static bool exchange_legs(tb_descent *d, int city) {
    const tb_thief *t = d->thief;
    const tb_neighbour *to = t->map->neighbours + (size_t)city * TB_NEIGHBOURS;
    for (int side = 0; side < 2; side++) {
        cut own = cut_at(t, t->position[city], side), cuts[3] = {{own.leg, !side}};
        int base = city_across(t, own);
        for (int k = 0; k < TB_NEIGHBOURS && to[k].distance < 1.0 * t->leg[own.leg]; k++)
            for (int end = 0; end < 2; end++) {
                cut c = cuts[1] = cut_at(t, t->position[to[k].city], end);
                int low = c.leg < own.leg ? c.leg : own.leg, high = c.leg + own.leg - low;
                if (low == high) continue;
                if (end == side && high > low + 1 && make_if_faster(d, tb_reversal(low + 1, high)))
                    return true;
                double gain = t->leg[low] * t->pace[low] + t->leg[high] * t->pace[high] -
                              to[k].distance * t->pace[low];
                t->watch->effort += 15;
                if (third_cut(d, cuts, base, gain)) return true;
            }
    }
    return false;
}

void tb_descend(tb_descent *d) {
    tb_thief *t = d->thief;
    while (d->waiting && !tb_out_of_work(t->watch, 20)) {
        int city = d->queue[d->head];
        d->head = next_position(t, d->head), d->waiting--, d->queued[city] = 0;
        if (!exchange_legs(d, city) && !(1 && or_opt(d, city))) flip_items(d, city);
    }
}
