#include "routing/exchanges.h"

#include "moves/cuts.h"
#include "moves/kicks.h"

enum {
    DRAWN_EXCHANGES = 4, /* around one leg. Drawing one costs far less than repairing it. */
    THREE_CUTS = 30,     /* per cent; the others are double bridges */
};

#define REPAIRABLE                                                                                 \
    0.5 /* of the length that an exchange adds: what chains are likely to win back                 \
         */

typedef struct {
    tb_pieces tour;
    double gain, promise; /* its forecast before and after repair */
} exchange;

static double rent_of_leg(const tb_trial *trial, int leg) {
    return trial->thief->leg[leg] * tb_rent_per_distance(trial->forecaster, leg);
}

static int draw_dear_leg(const tb_trial *trial, int first_leg, int count, uint64_t *random) {
    int dearest = first_leg;
    double most = 0;
    for (int k = 0; k < count; k++) {
        int leg = first_leg + tb_draw(random, trial->thief->n - first_leg);
        double rent = rent_of_leg(trial, leg);
        if (rent > most) most = rent, dearest = leg;
    }
    trial->thief->watch->effort += TB_PER_DRAWN_LEG * count;
    return dearest;
}

/* Adds legs to `legs[0]`, in rising order. They are near on the map, and may be far along the tour.
 */
static bool draw_cuts(const tb_trial *trial, int *legs, int count, int reach, uint64_t *random) {
    const tb_thief *t = trial->thief;
    int leg = legs[0], steps = 1 + tb_draw(random, reach), found = 1;
    for (int tries = 0; found < count && tries < TB_MOST_DRAWS; tries++) {
        uint64_t bits = tb_random(random); /* two for the ends, and three for each step */
        int city = t->tour[bits & 1 ? tb_next_position(t, leg) : leg];
        bool arrives = bits & 2;
        for (int k = 0; k < steps; k++) {
            int choice = (int)((bits >>= 3) & 7) * t->map->degree / 8;
            city = trial->neighbours[city * TB_NEIGHBOURS + choice].city;
        }
        leg = tb_cut_at(t, city, arrives).leg;
        found += tb_add_cut(legs, found, leg);
        t->watch->effort += TB_PER_DRAWN_CUT + TB_PER_DRAWN_STEP * steps;
    }
    return found == count;
}

static bool draw_exchange(const tb_trial *trial, int leg, int reach, exchange *e,
                          uint64_t *random) {
    const tb_thief *t = trial->thief;
    int legs[4] = {leg}, count = tb_draw(random, 100) < THREE_CUTS ? 3 : 4;
    int turned = count == 3 ? tb_draw(random, 3) : 0;
    if (!draw_cuts(trial, legs, count, reach, random)) return false;
    tb_pieces *tour = &e->tour;
    tour->count = count, tour->piece[0] = (tb_piece){0, legs[0], false};
    for (int k = 1; k < count; k++)
        tour->piece[count - k] = (tb_piece){legs[k - 1] + 1, legs[k], k == turned};
    if (legs[count - 1] < t->n - 1)
        tour->piece[tour->count++] = (tb_piece){legs[count - 1] + 1, t->n - 1, false};
    tb_merge_pieces(tour);
    t->watch->effort += TB_PER_DRAWN_EXCHANGE;
    if (tour->count == 1) return false;
    double added;
    e->gain = tb_forecast_with_length(trial->forecaster, tour, &added);
    e->promise = e->gain + REPAIRABLE * added * tb_rent_per_distance(trial->forecaster, legs[0]);
    return true;
}

double tb_kick_trial(tb_trial *trial, tb_cutting cutting, uint64_t *random) {
    const tb_thief *t = trial->thief;
    exchange drawn[2], *best = NULL;
    int leg = draw_dear_leg(trial, cutting.first_leg, cutting.drawn_legs, random);
    for (int i = 0; i < DRAWN_EXCHANGES; i++) {
        exchange *next = drawn + (best == drawn);
        if (draw_exchange(trial, leg, cutting.reach, next, random) &&
            (!best || next->promise > best->promise))
            best = next;
    }
    if (!best) return -1;
    tb_set_trial(trial, &best->tour, best->gain);
    tb_piece last = best->tour.piece[best->tour.count - 1];
    int cuts = best->tour.count - (last.to == t->n - 1 && !last.reversed);
    double rent = 0;
    for (int k = 0; k < cuts; k++) {
        leg = best->tour.piece[k].to, rent += rent_of_leg(trial, leg);
        tb_enqueue(&trial->queue, t->tour[leg]);
        tb_enqueue(&trial->queue, t->tour[tb_next_position(t, leg)]);
    }
    return rent / cuts;
}
