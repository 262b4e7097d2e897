/* Rounds of growing size. Each runs TB, tightens the relaxation, and searches its labels twice:
 * with a narrow beam, for a solution to beat, and then for the proof. */
#include "optimum/opt.h"

#include "optimum/labels.h"

/* The first round. For n cities, these are multiplied by n^2, and TB's work by n^3. */
#define FIRST_STATES 0.16
#define FIRST_WIDTH 15
#define FIRST_HEURISTIC 20

#define STATES_GROWTH 1.15 /* at each tuning */
#define WIDTH_GROWTH 6
#define HEURISTIC_SHARE 0.1 /* of the work so far */
#define BEAM_SHARE 0.01     /* of the width */
#define TABLES_SHARE 0.25   /* of the memory */
#define LABELS_SHARE 0.72

enum { FIRST_BLOCKS = 3, MOST_BLOCKS = 4096, BLOCKS_PER_ESTIMATED = 6, EXACT_STATES = 1024 };

typedef struct {
    tb_toolkit *kit;
    tb_tournament *tournament;
    tb_problem *problem;
    tb_bundle *bundle;
    tb_cities neighbourhoods[TB_OPT_CITIES];
    tb_interval interval;
    tb_snapshot best;
    uint64_t seed; /* of TB's next run */
    double bytes, states, width;
    double blocks; /* of points, in a row */
    bool failed;   /* an allocation did */
} proof;

static bool is_over(proof *f) {
    return f->failed || f->interval.upper_bound <= f->interval.objective ||
           tb_out_of_work(f->problem->watch, 0);
}

/* TB has a budget of its own, so the outer one is asked only between such runs. */
static void run_heuristic(proof *f, double work) {
    tb_toolkit *kit = f->kit;
    tb_thief *t = kit->thief;
    tb_budget budget = {.limit = (int64_t)work, .start = t->watch->effort};
    tb_budget *outer = t->watch->budget;
    t->watch->budget = &budget;
    kit->best_objective = -HUGE_VAL;
    tb_run_tournament(kit, f->tournament, f->seed++);
    t->watch->budget = outer;
    tb_restore(t, &kit->best);
    tb_exact_plan(t, kit->planner, kit->ratios, kit->spare_plan, EXACT_STATES);
    if (!tb_beats(t, tb_objective(t), f->interval.objective)) return;
    f->interval.objective = tb_objective(t);
    tb_save(&f->best, t);
}

/* As many of `blocks` as a table has room for, which may be none. */
static int points_within(const proof *f, double blocks, bool is_estimate) {
    double each = tb_relaxation_bytes(f->problem, f->neighbourhoods, TB_LINES_BLOCK, is_estimate);
    return TB_LINES_BLOCK * (int)fmin(blocks, TABLES_SHARE * f->bytes / each);
}

/* Forbids the cycles that the multipliers have not got rid of, and tunes those again. */
static void tune(proof *f) {
    const tb_problem *p = f->problem;
    tb_bundle *b = f->bundle;
    if (b->count && points_within(f, FIRST_BLOCKS, false) == FIRST_BLOCKS * TB_LINES_BLOCK) {
        f->states *= STATES_GROWTH;
        tb_forbid_cycles(p, b->routes, b->weights, b->count, f->neighbourhoods, (int)f->states);
    }
    int points = points_within(f, 1 + f->blocks / BLOCKS_PER_ESTIMATED, true);
    if (!points) return;
    tb_arena arena = {0};
    tb_relaxation *estimate = tb_relaxation_new(&arena, p, f->neighbourhoods, points, true);
    if (estimate) tb_tune(b, estimate, f->neighbourhoods, p->n / 2, f->interval.objective);
    f->failed |= arena.failed;
    tb_release(arena);
}

/* Returns the bound of the first table alone. */
static double search(proof *f, int points, int width) {
    tb_arena arena = {0};
    tb_bounds *bounds = tb_bounds_new(&arena, f->problem, f->bundle, f->neighbourhoods, points,
                                      TABLES_SHARE * f->bytes);
    double bound = bounds ? tb_whole_bound(bounds->tables[0]) : HUGE_VAL;
    f->interval.upper_bound = fmin(f->interval.upper_bound, bound);
    if (bounds && !is_over(f))
        tb_search_labels(bounds, 8 + (int)(BEAM_SHARE * width), true, &f->interval, &f->best);
    if (!arena.failed && !is_over(f))
        tb_search_labels(bounds, width, false, &f->interval, &f->best);
    f->failed |= arena.failed;
    tb_release(arena);
    return bound;
}

/* Returns whether there is memory for a larger one. */
static bool play_round(proof *f) {
    const tb_problem *p = f->problem;
    for (int i = 0; i <= p->n / 16 && !is_over(f); i++) tune(f);
    int points = points_within(f, f->blocks, false);
    double widest = tb_widest_search(p, LABELS_SHARE * f->bytes);
    if (is_over(f) || !points || widest < 1) return false;
    double bound = search(f, points, (int)fmin(f->width, widest));
    if (f->width >= widest) return false;
    /* What the bound has above its best route is due to the spacing of the points. */
    bool is_coarse = bound - f->bundle->value > 0.3 * (bound - f->interval.objective);
    f->blocks = fmin(f->blocks * (is_coarse ? 3 : 1.2), MOST_BLOCKS);
    f->width *= WIDTH_GROWTH;
    return true;
}

static void prove(proof *f, const tb_stage *stage) {
    const tb_problem *p = f->problem;
    double n = p->n, slice = (double)stage->start;
    int64_t start = p->watch->effort;
    f->bytes = 1e6 * (double)stage->megabytes;
    f->states = FIRST_STATES * n * n, f->width = FIRST_WIDTH * n * n, f->blocks = FIRST_BLOCKS;
    tb_add_nearest(p, f->neighbourhoods, (int)f->states);
    if (stage->start) run_heuristic(f, fmin(FIRST_HEURISTIC * n * n * n, slice));
    while (play_round(f)) {
        int64_t end =
            p->watch->effort + (int64_t)(HEURISTIC_SHARE * (double)(p->watch->effort - start));
        while (stage->start && p->watch->effort < end && !is_over(f))
            run_heuristic(f, fmin((double)(end - p->watch->effort), slice));
    }
}

double tb_opt(tb_toolkit *kit, tb_tournament *tournament, const tb_stage *stage) {
    tb_thief *t = kit->thief;
    tb_arena arena = {0};
    proof f = {.kit = kit, .tournament = tournament, .problem = tb_problem_new(&arena, t)};
    f.best = tb_snapshot_new(&arena, t->n, t->m);
    f.bundle = arena.failed ? NULL : tb_bundle_new(&arena, f.problem);
    double bound = NAN;
    if (f.bundle) {
        tb_save(&f.best, t);
        f.interval = (tb_interval){tb_objective(t), f.problem->unit};
        prove(&f, stage);
        tb_restore(t, &f.best);
        /* Labels are summed in double precision as objectives are, if in another order. */
        bound = f.interval.upper_bound <= f.interval.objective
                    ? tb_objective(t)
                    : f.interval.upper_bound +
                          1e-9 * (t->profit + t->renting_ratio * t->time + f.problem->unit);
    }
    tb_release(arena);
    return f.failed ? NAN : bound;
}
