/* TB: a knockout tournament between iterated local searches.
 *
 * Which way round the map a tour goes decides most of its objective, and local search seldom
 * changes it. So many starts are made, and the winner of each match is searched for longer before
 * its next. The tournament grows by one round whenever it is finished, so it suits any budget. */
#include "solvers/iterated.h"
#include "solvers/routing.h"
#include "solvers/solvers.h"
#include "support/random.h"

enum {
    MOST_ROUNDS = 24,
    PLAYERS = 3, /* in a match */
    FIRST_PRIZE =
        10000, /* the effort per city that a winner is searched for; it grows like the field */
    STARTS_PER_CHAIN = 3,
};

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
    tournament->router = tb_router_new(arena, tournament->descent);
    for (int i = 0; i <= MOST_ROUNDS; i++)
        tournament->leaders[i] = tb_snapshot_new(arena, t->n, t->m);
    return tournament;
}

/* Short tours make far better starts, but cost many kicks. So several come from one chain. */
static void new_tour(tb_toolkit *kit, int64_t number, uint64_t *random) {
    tb_thief *t = kit->thief;
    if (kit->start_tour || number % STARTS_PER_CHAIN == 0) tb_start_tour(kit, 0, random);
    if (kit->start_tour) return;
    tb_kick_on(kit->lk, random, tb_doubled(1 + t->n / 6, number, t->n / 2), t->tour);
    tb_set_out(t);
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
    new_tour(kit, tournament->starts, random);
    if (tb_is_done(kit)) return;
    /* The first start may be the only one. Later ones gain more from variety. */
    if (!tournament->starts++ && !kit->start_tour)
        take_the_better_direction(kit, tournament->leaders);
    /* On small maps rerouting leads all tours to the same few, which need not be the best. */
    if (tournament->starts > 1 && tb_below(tb_random(random), 100 + kit->thief->n) < 50)
        tb_threshold_plan(kit->thief, kit->ratios);
    else
        tb_reroute(tournament->router);
    tb_keep_if_best(kit);
    if (tb_is_done(kit)) return;
    tb_settle(kit, tournament->descent);
    tb_keep_if_best(kit);
}

static void play_up_to(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random);

/* The thief's solution has won the round before. It meets others that have, and the best goes on.
 */
static void play_match(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random) {
    tb_thief *t = kit->thief;
    tb_snapshot *leader = &tournament->leaders[round];
    double lead = tb_objective(t), effort = (double)FIRST_PRIZE * t->n;
    tb_save(leader, t);
    for (int rival = 1; rival < PLAYERS && !tb_is_done(kit); rival++) {
        play_up_to(kit, tournament, round - 1, random);
        if (!tb_beats(t, tb_objective(t), lead)) continue;
        lead = tb_objective(t);
        tb_save(leader, t);
    }
    if (tb_is_done(kit)) return;
    tb_restore(t, leader);
    for (int i = 1; i < round; i++) effort *= PLAYERS;
    tb_iterate(kit, tournament->descent, leader, effort, random);
    int width = (int)tb_doubled(16, round, TB_TOURNAMENT_STATES);
    if (!tb_out_of_work(t->watch, 0))
        tb_improve_plan(t, kit->planner, width < 256 ? width : 256, width);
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
