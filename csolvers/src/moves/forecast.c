#include "moves/forecast.h"

#include <string.h>

enum { PLACES = 32, GROUPS = 6 };

struct tb_forecaster {
    const tb_thief *thief;
    const tb_ratios *ratios;
    double *togo;  /* by position, in steps between places */
    double *worth; /* for each position and place: that of all the cities before the position */
    double steps_per_distance;
};

tb_forecaster *tb_forecaster_new(tb_arena *arena, const tb_thief *t, const tb_ratios *ratios) {
    tb_forecaster *f = TB_NEW(arena, tb_forecaster, 1);
    double *values = TB_NEW(arena, double, (t->n + 1) * (PLACES + 1));
    if (arena->failed) return NULL;
    *f = (tb_forecaster){t, ratios, values, values + t->n + 1, 0};
    return f;
}

void tb_prepare_forecasts(tb_forecaster *f, double price) {
    const tb_thief *t = f->thief;
    double length = 0, thresholds[PLACES], sums[PLACES] = {0};
    for (int i = t->n - 1; i >= 0; i--) f->togo[i] = length += t->leg[i];
    f->steps_per_distance = length > 0 ? (PLACES - 1) / length : 0;
    for (int place = 0, i = t->n - 1; place < PLACES; place++) {
        double togo = length * place / (PLACES - 1);
        while (i && f->togo[i] < togo) i--;
        double slope = t->slope[i] - t->slope[t->n] - (f->togo[i] - togo) * t->pace[i] * t->pace[i];
        thresholds[place] = price + t->renting_ratio * t->speed.slowdown * slope;
    }
    memcpy(f->worth, sums, sizeof sums);
    for (int i = 0; i < t->n; i++) {
        f->togo[i] *= f->steps_per_distance;
        const tb_slot *slot = f->ratios->slots + t->first_item[t->tour[i]],
                      *end = f->ratios->slots + t->first_item[t->tour[i] + 1];
        for (; slot < end && slot->ratio > price; slot++, t->watch->effort += TB_PER_TABLED_ITEM)
            for (int place = 0; place < PLACES; place++) {
                double net = slot->profit - thresholds[place] * slot->weight;
                sums[place] += net > 0 ? net : 0;
            }
        memcpy(f->worth + (i + 1) * PLACES, sums, sizeof sums);
    }
    t->watch->effort += TB_PER_TABLED_CITY * (int64_t)t->n;
}

/* Of the cities at first .. end - 1, if they all had this far to go. */
static inline double worth_at(const tb_forecaster *f, int first, int end, double togo) {
    int place = togo < PLACES - 2 ? togo > 0 ? (int)togo : 0 : PLACES - 2;
    const double *a = f->worth + first * PLACES + place, *b = f->worth + end * PLACES + place;
    double here = b[0] - a[0];
    return here + (togo - place) * (b[1] - a[1] - here);
}

double tb_forecast(const tb_forecaster *f, const tb_rearrangement *move) {
    const tb_thief *t = f->thief;
    if (f->steps_per_distance == 0) return 0;
    int city = t->tour[move->last + 1 < t->n ? move->last + 1 : 0];
    double togo = move->last + 1 < t->n ? f->togo[move->last + 1] : 0, gain = 0;
    for (int k = move->count - 1; k >= 0; k--) {
        tb_piece p = move->pieces[k];
        togo +=
            f->steps_per_distance * tb_distance(t->map, t->tour[p.reversed ? p.from : p.to], city);
        double origin = p.reversed ? togo + f->togo[p.from] : togo - f->togo[p.to],
               sign = p.reversed ? -1 : 1;
        /* In a few groups, each taken to lie at its middle. */
        int cities = p.to - p.from + 1, size = 1 + cities / GROUPS;
        for (int first = p.from; first <= p.to; first += size) {
            int end = first + size <= p.to ? first + size : p.to + 1;
            double old = (f->togo[first] + f->togo[end - 1]) / 2;
            gain += worth_at(f, first, end, origin + sign * old) - worth_at(f, first, end, old);
            t->watch->effort += TB_PER_FORECAST_GROUP;
        }
        togo += f->togo[p.from] - f->togo[p.to];
        city = t->tour[p.reversed ? p.to : p.from];
    }
    double added = (togo - f->togo[move->first - 1]) / f->steps_per_distance +
                   tb_distance(t->map, t->tour[move->first - 1], city);
    t->watch->effort += TB_PER_FORECAST;
    return gain - t->renting_ratio * t->pace[move->first - 1] * added;
}
