#include "optimum/labels.h"

#include <string.h>

#include "support/random.h"

enum {
    LEVELS = 4096,     /* into which bounds are sorted, to find the threshold */
    PICKS = 64,        /* the items whose picks one word holds */
    LEAST_ROOM = 2048, /* for the labels of one set of cities */
    SAMPLE = 32,       /* the labels that a new table is tuned for */
    /* Where new tables are made. */
    LEAST_TO_COME = 6,
    LEAST_LABELS = 200,
    MOST_NEW_TABLES = 4,
};

/* On arrival in a city, before its items are picked. */
typedef struct {
    tb_cities visited;
    double load, value;
    int32_t step;
    uint16_t level;
    uint8_t city;
} label;

/* A label within a city, or on its way from there. */
typedef struct {
    double load, value;
    uint64_t picks;
    int32_t step;
} partial;

/* What solutions are rebuilt from: the picks among a city's items, from `first_item` on. */
typedef struct {
    uint64_t picks;
    int32_t previous;
    uint16_t first_item;
    uint8_t city;
} step;

/* A partial that is ready to leave its city. */
typedef struct {
    double load, value, rent;
    tb_place place;
    step step;
    int32_t index; /* of the step, once it is stored */
} departure;

typedef struct {
    const tb_problem *p;
    tb_bounds *bounds;
    const tb_relaxation *r; /* its newest table, which is asked first */
    int width, room, most_steps;
    bool is_full; /* something had no room, so the search proves nothing more */

    label *labels, *next; /* `labels` by city; within a city, both are by set and then by load */
    int next_count, starts[TB_OPT_CITIES + 1];
    step *steps;
    int step_count;
    partial *front, *spare, *arrivals;
    departure *departures;

    int to_come;               /* the cities after that of `labels` */
    double credits[TB_TABLES]; /* their multipliers, for the set at hand */
    double savings;            /* effort that new tables may take */
    uint64_t random;
    double floor, levels_per_value, threshold;
    int lowest_level, kept, level_counts[LEVELS]; /* of the labels in `next` */
    double highest;                               /* bound among them */
} search;

static int room_for(int width) { return LEAST_ROOM + width / 8; }
static int steps_for(const tb_problem *p, int width) { return LEAST_ROOM + width * (p->n / 2 + 1); }

static double bytes_for(const tb_problem *p, int width) {
    return 2.5 * width * sizeof(label) + (double)steps_for(p, width) * sizeof(step) +
           (double)room_for(width) * (3 * sizeof(partial) + sizeof(departure));
}

double tb_widest_search(const tb_problem *p, double bytes) {
    double least = bytes_for(p, 0), each = (bytes_for(p, 1024) - least) / 1024;
    return fmin((bytes - 2 * least) / each, INT32_MAX / TB_OPT_CITIES); /* a beam comes first */
}

static int32_t store(search *s, step new_step) {
    if (s->step_count == s->most_steps) return s->is_full = true, -1;
    s->steps[s->step_count] = new_step;
    return s->step_count++;
}

/* Makes the front the undominated among itself and `others` with the item added. Returns its size.
 */
static int merge(search *s, int count, const partial *others, int other_count, tb_item item,
                 uint64_t pick) {
    const partial *a = s->front, *a_end = a + count, *b = others, *b_end = b + other_count;
    partial *out = s->spare;
    double best = -HUGE_VAL;
    int kept = 0;
    if (count + other_count > s->room) return s->is_full = true, 0;
    while (b < b_end && b_end[-1].load + item.weight > s->p->heaviest) b_end--;
    while (a < a_end || b < b_end) {
        partial next;
        if (b == b_end || (a < a_end && a->load <= b->load + item.weight))
            next = *a++;
        else
            next =
                (partial){b->load + item.weight, b->value + item.profit, b->picks | pick, b->step},
            b++;
        if (next.value <= best) continue;
        best = next.value;
        kept -= kept && out[kept - 1].load == next.load;
        out[kept++] = next;
    }
    s->spare = s->front, s->front = out;
    s->p->watch->effort += TB_PER_MERGED_LABEL * (count + other_count);
    return kept;
}

/* Drops from the front what cannot reach `needed`, by the bounds in `row`. */
static int sift(search *s, int size, const float *row, double needed) {
    int kept = 0;
    for (const partial *at = s->front; at < s->front + size; at++) {
        s->front[kept] = *at;
        kept += at->value + tb_bound_at(s->r, row, tb_place_of(s->r, at->load)) > needed;
    }
    s->p->watch->effort += TB_PER_TRIED_LABEL * size;
    return kept;
}

/* Decides the city's items one at a time, and appends the results to `count` departures. */
static int pick_items(search *s, const label *labels, int size, int count) {
    const tb_problem *p = s->p;
    if (size > s->room) return s->is_full = true, count;
    uint8_t city = labels->city;
    int first = p->first_item[city];
    for (int i = 0; i < size; i++)
        s->front[i] = (partial){labels[i].load, labels[i].value, 0, labels[i].step};
    const float *row = NULL;
    for (int k = first; k < p->first_item[city + 1]; k++) {
        if (k > p->first_item[city]) {
            row = (row ? row : tb_row(s->r, s->to_come, tb_state(s->r, city, labels->visited))) +
                  s->r->points;
            size = sift(s, size, row, s->threshold - s->credits[0] - s->r->multipliers[city]);
        }
        if (k == first + PICKS) {
            for (partial *at = s->front; at < s->front + size; at++)
                at->step = store(s, (step){at->picks, at->step, (uint16_t)first, city}),
                at->picks = 0;
            first = k;
        }
        size = merge(s, size, s->front, size, p->items[k], UINT64_C(1) << (k - first));
        if (size > LEAST_ROOM && tb_out_of_work(p->watch, 0)) return count;
    }
    if (count + size > s->room) return s->is_full = true, count;
    for (const partial *at = s->front; at < s->front + size; at++)
        s->departures[count++] = (departure){at->load,
                                             at->value,
                                             tb_rent_per_distance(p, at->load),
                                             tb_place_of(s->r, at->load),
                                             {at->picks, at->step, (uint16_t)first, city},
                                             -1};
    return count;
}

/* Drops the labels in `next` that the threshold has passed. */
static void compact(search *s) {
    int count = 0;
    for (int i = 0; i < s->next_count; i++)
        s->next[count] = s->next[i], count += s->next[i].level >= s->lowest_level;
    s->p->watch->effort += 2 * (int64_t)s->next_count;
    s->next_count = count;
}

static void keep(search *s, label new_label, double bound) {
    int level = (int)fmin(LEVELS - 1, (bound - s->floor) * s->levels_per_value);
    if (level < s->lowest_level) return;
    if (s->next_count > s->width + s->width / 2) compact(s);
    new_label.level = (uint16_t)level;
    s->next[s->next_count++] = new_label;
    s->level_counts[level]++, s->kept++;
    s->highest = bound > s->highest ? bound : s->highest;
    while (s->kept > s->width) {
        s->kept -= s->level_counts[s->lowest_level++];
        s->threshold =
            s->lowest_level < LEVELS ? s->floor + s->lowest_level / s->levels_per_value : HUGE_VAL;
    }
}

/* By all tables, or by as many as bring it down to the threshold. `row` is in the newest. */
static double lowest_bound(const search *s, const float *row, tb_place place, double value) {
    double lowest = HUGE_VAL;
    for (int i = 0; i < s->bounds->count && lowest > s->threshold; i++) {
        const tb_relaxation *r = s->bounds->tables[i];
        double bound =
            value + s->credits[i] + tb_bound_at(r, r->table + (row - s->r->table), place);
        lowest = bound < lowest ? bound : lowest;
        s->p->watch->effort += TB_PER_ASKED_TABLE;
    }
    return lowest;
}

/* Takes departures to `city`. Those from one city lie between two neighbours in `ends`. */
static void travel(search *s, const int *ends, int groups, tb_cities visited, int city) {
    const tb_problem *p = s->p;
    const float *row = tb_row(s->r, s->to_come - 1, tb_state(s->r, city, visited));
    double needed = s->threshold - s->credits[0];
    int size = 0;
    for (int g = 0; g < groups; g++) {
        int from = s->departures[ends[g]].step.city, count = 0;
        if (!(p->successors[from] & tb_city(city))) continue;
        double distance = p->distance[from][city];
        for (int i = ends[g]; i < ends[g + 1]; i++) {
            const departure *d = &s->departures[i];
            double value = d->value - distance * d->rent;
            if (value + tb_bound_at(s->r, row, d->place) > needed)
                s->arrivals[count++] = (partial){d->load, value, 0, i};
        }
        if (count) size = merge(s, size, s->arrivals, count, (tb_item){0}, 0);
    }
    for (const partial *at = s->front; at < s->front + size; at++) {
        departure *d = &s->departures[at->step];
        double bound = lowest_bound(s, row, d->place, at->value);
        if (bound <= s->threshold) continue;
        if (d->index < 0) d->index = store(s, d->step);
        keep(s, (label){visited | tb_city(city), at->load, at->value, d->index, 0, (uint8_t)city},
             bound);
    }
    p->watch->effort +=
        TB_PER_TRIED_CITY + TB_PER_TRIED_LABEL * ends[groups] + TB_PER_KEPT_LABEL * size;
}

/* Lists the departures of all labels with the lowest set that is left, and returns that set. */
static tb_cities take_lowest_set(search *s, int *heads, int *ends, int *groups) {
    tb_cities lowest = ~(tb_cities)0, holders = 0;
    for (int city = 0; city < s->p->n; city++) {
        if (heads[city] == s->starts[city + 1]) continue;
        tb_cities visited = s->labels[heads[city]].visited;
        holders = visited < lowest ? 0 : holders;
        lowest = visited < lowest ? visited : lowest;
        holders |= (tb_cities)(visited == lowest) << city;
    }
    *groups = ends[0] = 0;
    tb_sum_multipliers(s->bounds, s->p->cities & ~lowest, s->credits);
    for (tb_cities set = holders; set; set &= set - 1) {
        int city = tb_first_city(set), first = heads[city];
        while (heads[city] < s->starts[city + 1] && s->labels[heads[city]].visited == lowest)
            heads[city]++;
        int end = pick_items(s, s->labels + first, heads[city] - first, ends[*groups]);
        if (end > ends[*groups]) ends[++*groups] = end;
    }
    return holders ? lowest : 0;
}

/* Sorts `next` into `labels` by city, without changing the order within one. */
static void advance(search *s) {
    int places[TB_OPT_CITIES + 1] = {0};
    for (int i = 0; i < s->next_count; i++) places[s->next[i].city + 1]++;
    for (int city = 0; city < s->p->n; city++) places[city + 1] += places[city];
    memcpy(s->starts, places, sizeof places);
    for (int i = 0; i < s->next_count; i++) s->labels[places[s->next[i].city]++] = s->next[i];
    s->next_count = s->kept = 0, s->highest = -HUGE_VAL;
    memset(s->level_counts, 0, sizeof s->level_counts);
}

/* Writes the solution that ends with this step, and says whether it fits. The weights are summed
 * with their rounding errors, as when a solution is checked. */
static bool rebuild(const search *s, step last, int32_t *tour, uint8_t *plan) {
    const tb_problem *p = s->p;
    double weight = 0, error = 0;
    int position = p->n - 1;
    if (plan) memset(plan, 0, (size_t)p->m), tour[position] = last.city;
    for (step at = last;; at = s->steps[at.previous]) {
        if (plan && at.city != tour[position]) tour[--position] = at.city;
        for (uint64_t picks = at.picks; picks; picks &= picks - 1) {
            tb_item item = p->items[at.first_item + tb_first_city(picks)];
            double sum = weight + item.weight;
            error += fmax(weight, item.weight) - sum + fmin(weight, item.weight), weight = sum;
            if (plan) plan[item.index] = 1;
        }
        if (at.previous < 0) return weight + error <= p->capacity;
    }
}

/* Takes the departures home. One that is too heavy by a hair may have dominated one that fits. */
static void finish(search *s, int count, tb_interval *interval, tb_snapshot *best) {
    for (const departure *d = s->departures; d < s->departures + count; d++) {
        double objective = d->value - s->p->distance[d->step.city][0] * d->rent;
        if (objective <= interval->objective) continue;
        s->highest = fmax(s->highest, objective);
        if (!rebuild(s, d->step, NULL, NULL)) continue;
        rebuild(s, d->step, best->tour, best->plan);
        interval->objective = objective;
    }
}

/* Drops the labels in `next` that the newest table rules out. */
static void apply_newest_table(search *s) {
    const tb_relaxation *r = s->r = s->bounds->tables[0];
    tb_cities credited = 0;
    int count = 0;
    for (const label *l = s->next; l < s->next + s->next_count; l++) {
        if (credited != (l->visited ^ tb_city(l->city))) {
            credited = l->visited ^ tb_city(l->city);
            tb_sum_multipliers(s->bounds, s->p->cities & ~credited, s->credits);
        }
        const float *row = tb_row(r, s->to_come, tb_state(r, l->city, l->visited));
        s->next[count] = *l;
        count +=
            l->value + s->credits[0] + tb_bound_at(r, row, tb_place_of(r, l->load)) > s->threshold;
    }
    s->p->watch->effort += TB_PER_KEPT_LABEL * (int64_t)s->next_count;
    s->next_count = count;
}

/* Gives new tables about as much effort as the labels take. Returns false if the search must end.
 */
static bool tighten(search *s) {
    double effort = tb_table_effort(s->bounds, s->to_come);
    s->savings += TB_PER_LABEL * (double)s->next_count;
    for (int tables = 0; tables < MOST_NEW_TABLES && s->savings > effort; tables++) {
        if (s->to_come < LEAST_TO_COME || s->next_count < LEAST_LABELS) break;
        tb_beginning sample[SAMPLE];
        for (int i = 0; i < SAMPLE; i++) {
            label l = s->next[tb_below(tb_random(&s->random), s->next_count)];
            sample[i] = (tb_beginning){l.visited, l.city, l.load, l.value};
        }
        if (!tb_add_table(s->bounds, sample, SAMPLE)) return false;
        s->savings -= effort;
        apply_newest_table(s);
    }
    return true;
}

/* Takes every label one city further. Returns false if the search must end. */
static bool extend(search *s, tb_interval *interval, tb_snapshot *best) {
    const tb_problem *p = s->p;
    int heads[TB_OPT_CITIES], ends[TB_OPT_CITIES + 1], groups;
    memcpy(heads, s->starts, sizeof heads);
    for (tb_cities visited; (visited = take_lowest_set(s, heads, ends, &groups));) {
        for (tb_cities set = p->cities & ~visited; set; set &= set - 1)
            travel(s, ends, groups, visited, tb_first_city(set));
        if (!s->to_come && !s->is_full) finish(s, ends[groups], interval, best);
        if (tb_out_of_work(p->watch, TB_PER_LABEL_GROUP * p->n) || s->is_full) return false;
    }
    return true;
}

static search *new_search(tb_bounds *bounds, int width, tb_interval interval) {
    const tb_problem *p = bounds->problem;
    tb_arena *arena = bounds->arena;
    search *s = TB_NEW(arena, search, 1);
    if (!s) return NULL;
    *s = (search){.p = p, .bounds = bounds, .r = bounds->tables[0], .width = width};
    s->room = room_for(width), s->most_steps = steps_for(p, width);
    s->threshold = s->floor = interval.objective;
    s->levels_per_value = LEVELS / (2 * (interval.upper_bound - s->floor) + 1e-6 * p->unit);
    s->labels = TB_NEW(arena, label, width);
    s->next = TB_NEW(arena, label, width + width / 2 + 1);
    s->steps = TB_NEW(arena, step, s->most_steps);
    s->front = TB_NEW(arena, partial, s->room);
    s->spare = TB_NEW(arena, partial, s->room);
    s->arrivals = TB_NEW(arena, partial, s->room);
    s->departures = TB_NEW(arena, departure, s->room);
    return arena->failed ? NULL : s;
}

void tb_search_labels(tb_bounds *bounds, int width, bool is_beam, tb_interval *interval,
                      tb_snapshot *best) {
    search *s = new_search(bounds, width, *interval);
    if (!s) return;
    s->next[s->next_count++] = (label){.visited = tb_city(0), .step = -1};
    double dropped = -HUGE_VAL; /* the highest threshold so far */
    for (s->to_come = s->p->n - 1; s->to_come >= 0 && s->next_count; s->to_come--) {
        compact(s);
        if (is_beam) s->threshold = s->floor, s->lowest_level = 0;
        if (!is_beam && !tighten(s)) return;
        advance(s);
        if (!extend(s, interval, best)) return;
        dropped = fmax(dropped, s->threshold);
        double bound = fmax(fmax(dropped, s->highest), interval->objective);
        interval->upper_bound = fmin(interval->upper_bound, bound);
    }
}
