#include "routing/forecast.h"

enum {
    PLACES = 32,
    LEAST_GROUPS = 3, /* in a piece */
    TOUR_GROUPS = 16, /* in the stretch that is searched; with 5, the errors mislead the search */
};

#define ALL_WORTH 2e9   /* in the tables' units, so that it fits 32 bits */
#define SMALL_SHIFT 0.1 /* in places: so small that the slope of worth is enough */

struct tb_forecaster {
    const tb_thief *thief;
    const tb_ratios *ratios;
    double unit;     /* of the tables, which hold whole numbers so that their sums are exact */
    int32_t *worth;  /* for each city and place, over that at the farthest place */
    int32_t *sums;   /* for each position and place: the worth of the cities before it */
    double per_step; /* the places in a unit of distance */
    int largest_group;

    /* By position, and right only up to a constant. */
    double *togo;
    double *decline; /* what the cities before it lose if they have one place more to go */
};

tb_forecaster *tb_forecaster_new(tb_arena *arena, const tb_thief *t, const tb_ratios *ratios) {
    tb_forecaster *f = TB_NEW(arena, tb_forecaster, 1);
    int32_t *tables = TB_NEW(arena, int32_t, (2 * t->n + 1) * PLACES);
    double *values = TB_NEW(arena, double, 2 * (t->n + 1));
    if (arena->failed) return NULL;
    *f = (tb_forecaster){.thief = t,
                         .ratios = ratios,
                         .worth = tables,
                         .sums = tables + t->n * PLACES,
                         .togo = values,
                         .decline = values + t->n + 1};
    return f;
}

static inline int place_at(double steps) {
    return steps < PLACES - 2 ? steps > 0 ? (int)steps : 0 : PLACES - 2;
}

/* Raises the values before `first` against the others. The shorter side gives way. */
static void shift(double *values, int n, int first, double step) {
    if (first < n / 2)
        for (int i = 0; i < first; i++) values[i] += step;
    else
        for (int i = first; i <= n; i++) values[i] -= step;
}

static inline void add_rows(int32_t *restrict sum, const int32_t *restrict a,
                            const int32_t *restrict b) {
    for (int k = 0; k < PLACES; k++) sum[k] = a[k] + b[k];
}

void tb_update_forecasts(tb_forecaster *f, int first, int last) {
    const tb_thief *t = f->thief;
    double togo = f->togo[last + 1], decline = f->decline[last + 1], end = f->togo[t->n];
    double old_togo = f->togo[first], old_decline = f->decline[first];
    for (int i = first; i <= last; i++)
        add_rows(f->sums + (i + 1) * PLACES, f->sums + i * PLACES, f->worth + t->tour[i] * PLACES);
    for (int i = last; i >= first; i--) {
        f->togo[i] = togo += t->leg[i];
        const int32_t *w = f->worth + t->tour[i] * PLACES + place_at((togo - end) * f->per_step);
        f->decline[i] = decline -= w[0] - w[1];
    }
    shift(f->togo, t->n, first, togo - old_togo);
    shift(f->decline, t->n, first, decline - old_decline);
    t->watch->effort += TB_PER_SUMMED_CITY * (last - first) +
                        (first < t->n / 2 ? first : t->n - first) / TB_LEGS_PER_UNIT;
}

static inline double clamp(double value, double most) {
    return value < most ? value > 0 ? value : 0 : most;
}

static void table_worth(tb_forecaster *f, const double *thresholds) {
    const tb_thief *t = f->thief;
    const tb_slot *slots = f->ratios->slots;
    double least = thresholds[0], span = thresholds[PLACES - 1] - least, total = 0;
    for (int s = 0; s < t->m; s++) total += slots[s].weight * clamp(slots[s].ratio - least, span);
    f->unit = total > 1e-200 ? total / ALL_WORTH : 1;
    double scale = 1 / f->unit, rises[PLACES];
    for (int k = 0; k < PLACES; k++) rises[k] = thresholds[k] - least;
    int64_t items = 0;
    for (int city = 0; city < t->n; city++) {
        const tb_slot *slot = slots + t->first_item[city], *end = slots + t->first_item[city + 1];
        double sums[PLACES] = {0};
        for (; slot < end && slot->ratio > least; slot++, items++) {
            double over = clamp(slot->ratio - least, span);
            for (int k = 0; k < PLACES; k++) {
                double net = over - rises[k];
                sums[k] += slot->weight * (net > 0 ? net : 0);
            }
        }
        for (int k = 0; k < PLACES; k++) f->worth[city * PLACES + k] = (int32_t)(sums[k] * scale);
    }
    t->watch->effort += TB_PER_TABLED_CITY * (int64_t)t->n + TB_PER_TABLED_ITEM * items + t->m;
}

void tb_prepare_forecasts(tb_forecaster *f, double price, int searched) {
    const tb_thief *t = f->thief;
    f->largest_group = 1 + searched / TOUR_GROUPS;
    double length = 0, thresholds[PLACES];
    f->togo[t->n] = f->decline[t->n] = f->decline[0] = 0;
    for (int i = t->n - 1; i >= 0; i--) f->togo[i] = length += t->leg[i];
    f->per_step = length > 0 ? (PLACES - 1) / length : 0;
    for (int k = 0, i = t->n - 1; k < PLACES; k++) {
        double togo = length * k / (PLACES - 1);
        while (i && f->togo[i] < togo) i--;
        double slope = t->slope[i] - (f->togo[i] - togo) * t->pace[i] * t->pace[i];
        double threshold = price + t->renting_ratio * t->speed.slowdown * slope;
        /* Rounding must not make them fall. */
        thresholds[k] = k && threshold < thresholds[k - 1] ? thresholds[k - 1] : threshold;
    }
    table_worth(f, thresholds);
    memset(f->sums, 0, PLACES * sizeof *f->sums);
    tb_update_forecasts(f, 0, t->n - 1);
}

/* Of the cities at first .. end - 1, if they all had this far to go. */
static inline double worth_at(const tb_forecaster *f, int first, int end, double togo) {
    double steps = togo * f->per_step;
    int k = place_at(steps);
    const int32_t *a = f->sums + first * PLACES + k, *b = f->sums + end * PLACES + k;
    int32_t here = b[0] - a[0];
    return here - (steps - k) * (here - (b[1] - a[1]));
}

/* The worth that a piece gains if its last city has this far to go. */
static inline double gain_of(const tb_forecaster *f, tb_piece p, double togo, int *groups) {
    double end = f->togo[f->thief->n], steps = (togo + end - f->togo[p.to]) * f->per_step;
    if (!p.reversed && fabs(steps) < SMALL_SHIFT)
        return steps * (f->decline[p.from] - f->decline[p.to + 1]);
    /* In a few groups, each taken to lie at its middle. */
    double origin = p.reversed ? togo + f->togo[p.from] : togo - f->togo[p.to], gain = 0;
    int size = 1 + (p.to - p.from) / LEAST_GROUPS;
    size = size < f->largest_group ? size : f->largest_group;
    for (int first = p.from; first <= p.to; first += size, ++*groups) {
        int stop = first + size <= p.to ? first + size : p.to + 1;
        double old = (f->togo[first] + f->togo[stop - 1]) / 2;
        gain += worth_at(f, first, stop, p.reversed ? origin - old : origin + old) -
                worth_at(f, first, stop, old - end);
    }
    return gain;
}

double tb_forecast_with_length(const tb_forecaster *f, const tb_pieces *tour, double *added) {
    const tb_thief *t = f->thief;
    double togo = 0, worth = 0;
    int city = t->tour[0], groups = 0;
    for (int k = tour->count - 1; k >= 0; k--) {
        tb_piece p = tour->piece[k];
        togo += tb_distance(t->map, t->tour[tb_exit_of(p)], city);
        worth += gain_of(f, p, togo, &groups);
        togo += f->togo[p.from] - f->togo[p.to], city = t->tour[tb_entry_of(p)];
    }
    t->watch->effort += TB_PER_FORECAST_PIECE * tour->count + TB_PER_FORECAST_GROUP * groups;
    *added = togo - f->togo[0] + f->togo[t->n];
    return worth * f->unit - t->renting_ratio / t->speed.top * *added;
}

double tb_stake(const tb_forecaster *f, int city) { return f->worth[city * PLACES] * f->unit; }

double tb_rent_per_distance(const tb_forecaster *f, int position) {
    return f->thief->renting_ratio / f->thief->speed.top +
           (f->decline[position + 1] - f->decline[0]) * f->unit * f->per_step;
}
