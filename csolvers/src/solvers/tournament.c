/* TB: a knockout tournament between iterated local searches.
 *
 * The order in which a tour takes the regions of the map decides much of its objective, and local
 * search changes it only gradually. So many starts are made, and the winner of each match is
 * searched for longer before its next. The tournament grows by one round whenever it is finished,
 * so it suits any budget. */
#include "routing/routing.h"
#include "solvers/alternating.h"
#include "solvers/iterated.h"
#include "solvers/solvers.h"
#include "support/random.h"

enum {
    MOST_ROUNDS = 24,
    MOST_KICKS = 1000, /* of a start tour, where each costs as much as copying it */
    /* Efforts per city. The first starts are short, for the sake of small budgets. */
    FIRST_START = 8000,
    LONGEST_START = 40000,
    FIRST_PRIZE = 50000,
    PRIZE_FLOOR = 2000000, /* added in all: tiny instances gain little from further starts */
    REORDERING = 7000000,  /* in all, for the long moves of a start */
    PRIZE_GROWTH = 4,      /* from round to round */
    EVEN_CITIES = 120,     /* where the search on forecasts gets half of the effort */
    EVEN_ITEMS = 200,      /* where the alternating search gets half of the rest */
    /* Of the dynamic program that finishes a plan. */
    WIDE_ITEMS = 256,
    WIDE_STATES = 64,
    /* Per cent of all stakes that go into a last lap: in the first start, and in later ones. */
    FIRST_LAP = 70,
    LEAST_LAP = 50,
    MOST_LAP = 80,
};

#define LAP_EFFORT 2.5 /* for a city of the lap, over that for a city of the tour */

struct tb_tournament {
    tb_descent *descent;
    tb_router *router;
    int64_t starts;
    tb_snapshot leaders[MOST_ROUNDS + 1]; /* of the match under way in each round */
};

tb_tournament *tb_tournament_new(tb_arena *arena, const tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    tb_tournament *tournament = TB_NEW(arena, tb_tournament, 1);
    if (!tournament) return NULL;
    tournament->descent = tb_descent_new(arena, t, kit->ratios);
    tournament->router = tb_router_new(arena, t, kit->ratios);
    for (int i = 0; i <= MOST_ROUNDS; i++)
        tournament->leaders[i] = tb_snapshot_new(arena, t->n, t->m);
    return tournament;
}

/* Of the effort, for the search that trusts forecasts. They treat items as divisible, which matters
 * less the more there are, while moves that are judged exactly get dearer with every city. */
static double routing_share(const tb_thief *t) {
    double squared = (double)t->n * t->n;
    return squared / (squared + EVEN_CITIES * EVEN_CITIES);
}

static void take_the_better_direction(tb_toolkit *kit, tb_snapshot *spare) {
    tb_thief *t = kit->thief;
    tb_threshold_plan(t, kit->ratios);
    double one_way = tb_objective(t);
    tb_save(spare, t);
    tb_turn_round(t->tour, t->n);
    tb_survey_tour(t);
    tb_threshold_plan(t, kit->ratios);
    if (tb_objective(t) < one_way) tb_restore(t, spare);
}

static void start(tb_toolkit *kit, tb_tournament *tournament, uint64_t *random) {
    tb_thief *t = kit->thief;
    /* These kicks are cheap on small maps, and make the starts differ. */
    int most = t->n / 2 < MOST_KICKS ? t->n / 2 : MOST_KICKS;
    tb_start_tour_with(kit, tb_doubled(1 + most / 10, tournament->starts, most),
                       TB_RANDOM_WALK_KICK, random);
    if (tb_is_done(kit)) return;
    double effort = (double)tb_doubled(FIRST_START, tournament->starts, LONGEST_START);
    bool is_first = !tournament->starts++;
    if (!kit->start_tour) {
        /* The first start may be the only one. Later ones gain more from variety. */
        if (is_first) take_the_better_direction(kit, tournament->leaders), tb_keep_if_best(kit);
        int share = is_first ? FIRST_LAP : LEAST_LAP + tb_draw(random, MOST_LAP - LEAST_LAP);
        tb_add_lap(tournament->router, share / 100.0, LAP_EFFORT * effort, random);
    }
    if (tb_is_large(t)) tb_reorder(tournament->router, REORDERING);
    tb_reroute(tournament->router, effort * t->n * routing_share(t), random);
    tb_keep_if_best(kit);
    if (tb_is_done(kit)) return;
    tb_settle(kit, tournament->descent);
    tb_keep_if_best(kit);
}

/* Improves `leader`, and leaves the thief with it. */
static void search(tb_toolkit *kit, tb_tournament *tournament, tb_snapshot *leader, double effort,
                   uint64_t *random) {
    tb_thief *t = kit->thief;
    double before = tb_objective(t), routing = effort * routing_share(t);
    tb_reroute(tournament->router, routing, random);
    tb_settle(kit, tournament->descent);
    if (tb_beats(t, tb_objective(t), before))
        tb_save(leader, t);
    else
        tb_restore(t, leader);
    double alternating = (effort - routing) * EVEN_ITEMS / (EVEN_ITEMS + t->m);
    tb_iterate(kit, tournament->descent, leader, effort - routing - alternating, random);
    if (tb_out_of_work(t->watch, 0)) return;
    /* The next search does not repack the leader's own tour. */
    tb_improve_plan(t, kit->planner, WIDE_ITEMS, WIDE_STATES);
    tb_save(leader, t);
    tb_alternate(kit, tournament->descent, leader, alternating, random);
}

static void play_up_to(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random);

/* The thief's solution has won the round before. It meets another that has, and the better goes on.
 */
static void play_match(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random) {
    tb_thief *t = kit->thief;
    tb_snapshot *leader = &tournament->leaders[round];
    double lead = tb_objective(t), effort = (double)FIRST_PRIZE * t->n + PRIZE_FLOOR;
    tb_save(leader, t);
    /* From a given tour all starts are alike, so the time is better spent on one. */
    if (!kit->start_tour) play_up_to(kit, tournament, round - 1, random);
    if (tb_is_done(kit)) return;
    if (tb_beats(t, tb_objective(t), lead))
        tb_save(leader, t);
    else
        tb_restore(t, leader);
    for (int i = 1; i < round; i++) effort *= PRIZE_GROWTH;
    search(kit, tournament, leader, effort, random);
    int width = (int)tb_doubled(16, round, TB_TOURNAMENT_STATES);
    if (!tb_out_of_work(t->watch, 0))
        tb_improve_plan(t, kit->planner, width < WIDE_ITEMS ? width : WIDE_ITEMS, width);
    tb_keep_if_best(kit);
}

static void play_up_to(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random) {
    start(kit, tournament, random);
    for (int i = 1; i <= round && !tb_is_done(kit); i++) play_match(kit, tournament, i, random);
}

void tb_run_tournament(tb_toolkit *kit, tb_tournament *tournament, uint64_t seed) {
    if (kit->thief->renting_ratio == 0) {
        /* Any tour will do, and what is left is a knapsack problem. */
        tb_start_tour(kit, 0, &seed);
        tb_exact_plan(kit->thief, kit->planner, kit->ratios, kit->spare_plan, TB_TOURNAMENT_STATES);
        tb_keep_if_best(kit);
        return;
    }
    tournament->starts = 0;
    while (!tb_is_done(kit)) play_up_to(kit, tournament, MOST_ROUNDS, &seed);
}
