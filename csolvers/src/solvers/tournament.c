/* TB: a knockout tournament between iterated local searches.
 *
 * Which way round the map a tour goes decides most of its objective, and local search seldom
 * changes it. So many starts are made, and the winner of each match is searched for longer before
 * its next. The tournament grows by one round whenever it is finished, so it suits any budget. */
#include "solvers/iterated.h"
#include "solvers/solvers.h"
#include "support/random.h"

enum { MOST_ROUNDS = 24 };

struct tb_tournament {
    tb_descent *descent;
    tb_snapshot leaders[MOST_ROUNDS + 1]; /* of the match under way in each round */
};

tb_tournament *tb_tournament_new(tb_arena *arena, const tb_toolkit *kit) {
    tb_thief *t = kit->thief;
    tb_tournament *tournament = TB_NEW(arena, tb_tournament, 1);
    if (!tournament) return NULL;
    tournament->descent = tb_descent_new(arena, t, kit->ratios);
    for (int i = 0; i <= MOST_ROUNDS; i++)
        tournament->leaders[i] = tb_snapshot_new(arena, t->n, t->m);
    return tournament;
}

static void start(tb_toolkit *kit, tb_tournament *tournament, uint64_t *random) {
    tb_thief *t = kit->thief;
    tb_start_tour(kit, (int64_t)(0.1 * t->n), random);
    tb_threshold_plan(t, kit->ratios);
    if (1 && !kit->start_tour) {
        double one_way = tb_objective(t);
        tb_save(tournament->leaders, t);
        tb_turn_round(t->tour, t->n);
        tb_survey_tour(t);
        tb_threshold_plan(t, kit->ratios);
        if (tb_objective(t) < one_way) tb_restore(t, tournament->leaders);
    }
    tb_keep_if_best(kit);
    if (1) tb_guided_reversals(t, kit->reverser);
    tb_settle(kit, tournament->descent);
    tb_keep_if_best(kit);
}

static void play_up_to(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random);

/* The thief's solution has won the round before. It meets others that have, and the best goes on.
 */
static void play_match(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random) {
    tb_thief *t = kit->thief;
    tb_snapshot *leader = &tournament->leaders[round];
    double lead = tb_objective(t), kicks = 0.2 * t->n;
    tb_save(leader, t);
    for (int rival = 1; rival < 3 && !tb_is_done(kit); rival++) {
        play_up_to(kit, tournament, round - 1, random);
        if (!tb_beats(t, tb_objective(t), lead)) continue;
        lead = tb_objective(t);
        tb_save(leader, t);
    }
    if (tb_is_done(kit)) return;
    tb_restore(t, leader);
    for (int i = 1; i < round; i++) kicks *= 3;
    tb_iterate(kit, tournament->descent, leader, 1 + (int64_t)kicks, random);
    tb_keep_if_best(kit);
}

static void play_up_to(tb_toolkit *kit, tb_tournament *tournament, int round, uint64_t *random) {
    start(kit, tournament, random);
    for (int i = 1; i <= round && !tb_is_done(kit); i++) play_match(kit, tournament, i, random);
}

void tb_run_tournament(tb_toolkit *kit, tb_tournament *tournament, uint64_t seed) {
    while (!tb_is_done(kit)) play_up_to(kit, tournament, MOST_ROUNDS, &seed);
}
