#include "routing.h"

#include <assert.h>

#include "packing/packing.h"
#include "routing/chains.h"
#include "routing/exchanges.h"
#include "routing/lap.h"
#include "support/random.h"

enum { MOST_CITIES = 300 };

static int below(uint64_t *random, int end) { return tb_below(tb_random(random), end); }

static void spell_out(const tb_trial *trial, int32_t *cities) {
    int count = 0;
    for (int k = 0; k < trial->tour.count; k++) {
        tb_piece p = trial->tour.piece[k];
        for (int i = 0; i <= p.to - p.from; i++)
            cities[count++] = trial->thief->tour[p.reversed ? p.to - i : p.from + i];
    }
    assert(count == trial->thief->n && cities[0] == 0);
}

static void assert_linked(const tb_trial *trial, const int32_t *cities) {
    const tb_thief *t = trial->thief;
    for (int i = 0; i < t->n; i++) {
        tb_links own = trial->links[cities[i]];
        int before = cities[(i + t->n - 1) % t->n], after = cities[(i + 1) % t->n];
        assert((own.city[0] == before && own.city[1] == after) ||
               (own.city[1] == before && own.city[0] == after));
        for (int side = 0; side < 2; side++)
            assert(own.length[side] == tb_distance(t->map, cities[i], own.city[side]));
    }
}

/* A few reversals, made on the pieces and on a plain array. */
static void scramble(tb_trial *trial, int32_t *cities, uint64_t *random) {
    const tb_thief *t = trial->thief;
    tb_pieces tour = trial->tour;
    int32_t spelled[MOST_CITIES];
    spell_out(trial, cities);
    for (int left = below(random, 4); left >= 0; left--) {
        int low = below(random, t->n - 1), high = low + 1 + below(random, t->n - 1 - low);
        tb_reverse_pieces(&tour, low, high);
        for (int i = low + 1, j = high; i < j; i++, j--) {
            int32_t city = cities[i];
            cities[i] = cities[j], cities[j] = city;
        }
    }
    tb_merge_pieces(&tour);
    tb_set_trial(trial, &tour, tb_forecast(trial->forecaster, &tour));
    spell_out(trial, spelled);
    assert(!memcmp(spelled, cities, (size_t)t->n * sizeof *cities));
}

static double length_of(const tb_thief *t, const int32_t *cities) {
    double length = 0;
    for (int i = 0; i < t->n; i++) length += tb_distance(t->map, cities[i], cities[(i + 1) % t->n]);
    return length;
}

static void one_trial(tb_trial *trial, uint64_t *random) {
    const tb_thief *t = trial->thief;
    int32_t cities[MOST_CITIES];
    if (below(random, 2))
        scramble(trial, cities, random);
    else
        tb_kick_trial(trial, (tb_cutting){below(random, t->n), 2, 16}, random);
    for (int k = 0; k < 8; k++) {
        double before = trial->gain;
        bool gains = tb_improve_trial(trial, below(random, t->n), TB_DEEPEST_CHAIN, true);
        assert(gains ? trial->gain > before : trial->gain == before);
        spell_out(trial, cities);
        assert_linked(trial, cities);
    }
    /* If the load does not slow the thief, only length counts, and the forecast is exact. */
    double saved = length_of(t, t->tour) - length_of(t, cities);
    if (t->speed.slowdown == 0) assert(trial->gain == t->renting_ratio / t->speed.top * saved);
    if (below(random, 2)) {
        tb_keep_trial(trial);
        assert(!memcmp(cities, t->tour, (size_t)t->n * sizeof *cities));
    } else {
        tb_drop_trial(trial);
    }
    assert_linked(trial, t->tour);
    for (int i = 0; i < t->n; i++) {
        assert(t->position[t->tour[i]] == i);
        assert(t->leg[i] == tb_distance(t->map, t->tour[i], t->tour[(i + 1) % t->n]));
    }
}

/* Sums that were updated stretch by stretch forecast what fresh ones do. The move is a reversal,
 * since pieces that only shift are judged by slopes that may be stale. */
static void assert_fresh(tb_trial *trial) {
    const tb_thief *t = trial->thief;
    tb_pieces tour = trial->tour;
    tb_reverse_pieces(&tour, 0, t->n - 1);
    double kept = tb_forecast(trial->forecaster, &tour);
    tb_update_forecasts(trial->forecaster, 0, t->n - 1);
    assert(kept == tb_forecast(trial->forecaster, &tour));
}

/* The last cities are richer than all others, and each lists the nearest of them. */
static void check_lap(tb_arena *arena, tb_thief *t, const tb_forecaster *f, double share) {
    tb_lap lap = tb_lap_new(arena, t->n);
    int first = t->n - tb_make_lap(&lap, t, f, share);
    bool seen[MOST_CITIES] = {false};
    for (int i = 0; i < t->n; i++) assert(!seen[t->tour[i]]), seen[t->tour[i]] = true;
    assert(t->tour[0] == 0);
    for (int i = first; i < t->n; i++) {
        int city = t->tour[i], nearer = 0;
        const tb_neighbour *list = lap.neighbours + city * TB_NEIGHBOURS;
        for (int j = 1; j < first; j++) assert(tb_stake(f, t->tour[j]) <= tb_stake(f, city));
        for (int k = 0; k < TB_NEIGHBOURS; k++) {
            assert(list[k].city != city && (!list[k].city || lap.is_rich[list[k].city]));
            assert(list[k].distance == tb_distance(t->map, city, list[k].city));
            nearer += list[k].distance < list[TB_NEIGHBOURS - 1].distance;
        }
        for (int j = first; j <= t->n; j++)
            nearer -= j != i && tb_distance(t->map, city, t->tour[j % t->n]) <
                                    list[TB_NEIGHBOURS - 1].distance;
        assert(nearer == 0);
    }
}

void routing_keeps_its_sums(const tb_instance *instance, uint64_t seed) {
    tb_arena arena = {0};
    tb_watch watch = {0};
    tb_thief t = {.watch = &watch, .kernels = tb_choose_kernels(false)};
    assert(tb_thief_init(&t, &arena, instance) == TB_OK && t.n <= MOST_CITIES);
    tb_ratios *ratios = tb_ratios_new(&arena, &t);
    tb_trial *trial = tb_trial_new(&arena, &t, tb_forecaster_new(&arena, &t, ratios));
    for (int i = 0; i < t.n; i++) t.tour[i] = i;
    memset(t.plan, 0, (size_t)t.m);
    tb_survey_tour(&t);
    tb_prepare_forecasts(trial->forecaster, tb_threshold_plan(&t, ratios), t.n);
    tb_begin_trials(trial, t.map->neighbours);
    for (int k = 0; k < 30; k++) one_trial(trial, &seed);
    assert_fresh(trial);
    check_lap(&arena, &t, trial->forecaster, 0.5);
    tb_release(arena);
}
