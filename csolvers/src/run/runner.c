#include "run/runner.h"

#include "support/random.h"

enum { MOST_STAGES = 10000, DEEPEST = 16, MOST_MEGABYTES = 32000 };
#define MOST_WORK INT64_C(1000000000000000) /* far enough from overflow to be summed */

/* Whether the trees of stages fill [stage, end) exactly. */
static bool is_valid(const tb_stage *stage, const tb_stage *end, int depth) {
    for (; stage < end; stage += 1 + stage->body) {
        if ((unsigned)stage->kind > TB_SOLVER || (stage->kind == TB_SOLVER) != (depth == 0) ||
            stage->body < 0 || stage->body >= end - stage || depth > DEEPEST ||
            (stage->kind >= TB_REPEAT) != (stage->body > 0) || stage->limit < 0 ||
            stage->limit > MOST_WORK || stage->patience < 0 || stage->patience > MOST_WORK ||
            !(stage->temperature >= 0 && stage->temperature <= 1e15) ||
            !(stage->seconds >= 0 && stage->seconds <= 1e15) ||
            (stage->kind == TB_EXACT && (stage->limit < 1 || stage->limit > TB_MAX_STATES)) ||
            (stage->kind == TB_OPT && (stage->megabytes < 1 || stage->megabytes > MOST_MEGABYTES ||
                                       stage->start < 0 || stage->start > MOST_WORK)) ||
            !is_valid(stage + 1, stage + 1 + stage->body, depth + 1))
            return false;
    }
    return true;
}

/* `seen` is working memory for n values. */
static bool is_tour(const int32_t *tour, int n, int32_t *seen) {
    memset(seen, 0, (size_t)n * sizeof *seen);
    for (int i = 0; i < n; i++)
        if (tour[i] < 0 || tour[i] >= n || seen[tour[i]]++) return false;
    return tour[0] == 0;
}

#define KIND(name) (1u << TB_##name)
#define COCOS (KIND(COCO) | KIND(COCOP))
#define REVERSING (KIND(REVERSAL) | KIND(COCO_REVERSAL) | COCOS)
#define SOLVERS (COCOS | KIND(MMAS) | KIND(CS2SA) | KIND(TB))

static unsigned kinds_of(const tb_stage *stages, int count) {
    unsigned kinds = 0;
    for (int i = 0; i < count; i++)
        kinds |= (unsigned)stages[i].kind <= TB_SOLVER ? 1u << stages[i].kind : 0;
    return kinds & KIND(OPT) ? kinds | KIND(TB) : kinds;
}

int tb_needs_triangulation(const tb_stage *stages, int32_t count) {
    return (kinds_of(stages, count) & (REVERSING | KIND(CS2SA))) != 0;
}

/* Makes the working memory of the batch's stages, and no other. */
static void equip(tb_runner *r) {
    tb_arena *arena = &r->arena;
    tb_thief *t = &r->thief;
    tb_toolkit *kit = &r->kit;
    const tb_batch *batch = r->batch;
    unsigned kinds = kinds_of(batch->stages, batch->stage_count);
    int states = kinds & KIND(TB) ? TB_TOURNAMENT_STATES : 0;
    r->snapshots = TB_NEW(arena, tb_snapshot, 2 * batch->stage_count);
    for (int i = 0; i < batch->stage_count && !arena->failed; i++) {
        const tb_stage *stage = &batch->stages[i];
        if (stage->kind == TB_EXACT && stage->limit > states) states = (int)stage->limit;
        for (int k = 0; (stage->kind == TB_BEST || stage->kind == TB_RESTART) && k < 2; k++)
            r->snapshots[2 * i + k] = tb_snapshot_new(arena, t->n, t->m);
    }
    *kit = (tb_toolkit){.thief = t, .start_tour = batch->start_tour};
    if (kinds & (KIND(TOUR) | SOLVERS)) kit->lk = tb_lk_new(arena, t->map, t->kernels, &r->watch);
    if (kinds & (KIND(PACK) | KIND(COCO_PACK) | COCOS | KIND(MMAS)))
        kit->packer = tb_packer_new(arena, t);
    if (kinds & (KIND(INSERTION) | KIND(MMAS))) kit->inserter = tb_inserter_new(arena, t);
    if (kinds & (KIND(EA) | KIND(RLS) | KIND(MMAS))) kit->mutator = tb_mutator_new(arena, t);
    if (kinds & (REVERSING | KIND(BOUNDARY) | KIND(EXACT) | KIND(TB)))
        kit->ratios = tb_ratios_new(arena, t);
    if (kinds & REVERSING) kit->reverser = tb_reverser_new(arena, t, kit->ratios);
    if (states) kit->planner = tb_planner_new(arena, t, states);
    if (kinds & (KIND(ESTIMATE) | KIND(COCO_ESTIMATE) | COCOS | KIND(CS2SA) | KIND(TB)))
        kit->item_order = TB_NEW(arena, tb_entry, 2 * t->m);
    if (kinds & (KIND(ANNEAL) | KIND(EXACT) | SOLVERS))
        kit->spare_plan = TB_NEW(arena, uint8_t, t->m);
    if (kinds & SOLVERS) kit->best = tb_snapshot_new(arena, t->n, t->m);
    if (kinds & KIND(MMAS)) r->colony = tb_colony_new(arena, t);
    if (kinds & KIND(TB)) r->tournament = tb_tournament_new(arena, kit);
}

tb_status tb_runner_init(tb_runner *r, const tb_instance *instance, const tb_batch *batch) {
    *r = (tb_runner){.batch = batch, .watch = {.interrupt = batch->interrupt}};
    r->thief.watch = &r->watch;
    r->thief.kernels = tb_choose_kernels(batch->portable);
    if (batch->stage_count > MOST_STAGES) return TB_TOO_LARGE;
    if (batch->stage_count < 0 || batch->seed_count < 0 ||
        !is_valid(batch->stages, batch->stages + batch->stage_count, 0))
        return TB_INVALID;
    tb_status status = tb_thief_init(&r->thief, &r->arena, instance);
    if (status != TB_OK) return status;
    const tb_memo *memo = batch->memo;
    if (memo && (memo->cities != r->thief.n || memo->items != r->thief.m || batch->start_tour ||
                 batch->tours || batch->plans))
        return TB_INVALID;
    if (batch->start_tour && !is_tour(batch->start_tour, r->thief.n, r->thief.position))
        return TB_INVALID;
    if (tb_needs_triangulation(batch->stages, batch->stage_count) && !instance->map->pairs)
        return TB_INVALID;
    if (kinds_of(batch->stages, batch->stage_count) & KIND(OPT) &&
        (r->thief.n > TB_OPT_CITIES || r->thief.m > TB_OPT_ITEMS))
        return TB_TOO_LARGE;
    equip(r);
    return r->arena.failed ? TB_NO_MEMORY : TB_OK;
}

static tb_budget budget_of(const tb_runner *r, const tb_stage *stage) {
    return (tb_budget){.limit = stage->limit,
                       .deadline = stage->seconds > 0 ? r->started + stage->seconds : 0};
}

static int64_t run_body(tb_runner *r, const tb_stage *parent, uint64_t *random) {
    int64_t work = 1; /* so that every budget runs out */
    const tb_stage *stage = parent + 1, *end = stage + parent->body;
    for (; stage < end && !tb_should_stop(&r->watch, TB_PER_STAGE); stage += 1 + stage->body) {
        work += tb_run_stage(r, stage, random);
        work = work < MOST_WORK ? work : MOST_WORK;
    }
    return work;
}

static int64_t repeat(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    int64_t work = 0;
    double before;
    do {
        before = tb_objective(&r->thief);
        work += run_body(r, stage, random);
        work = work < MOST_WORK ? work : MOST_WORK;
    } while (tb_beats(&r->thief, tb_objective(&r->thief), before));
    return work;
}

static int64_t best_of(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    tb_thief *t = &r->thief;
    tb_snapshot *start = &r->snapshots[2 * (stage - r->batch->stages)], *best = start + 1;
    double best_objective = -HUGE_VAL;
    int64_t work = 0;
    tb_budget budget = budget_of(r, stage);
    tb_save(start, t);
    for (;;) {
        work += run_body(r, stage, random);
        if (tb_beats(t, tb_objective(t), best_objective)) {
            best_objective = tb_objective(t);
            tb_save(best, t);
        }
        if (tb_is_spent(&budget, &r->watch, work) || tb_out_of_work(&r->watch, 0)) break;
        tb_restore(t, start);
    }
    tb_restore(t, best);
    return work;
}

static void restart(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    tb_thief *t = &r->thief;
    tb_snapshot *start = &r->snapshots[2 * (stage - r->batch->stages)], *best = start + 1;
    double best_objective = -HUGE_VAL;
    tb_save(start, t);
    for (;;) {
        run_body(r, stage, random);
        if (tb_beats(t, tb_objective(t), best_objective)) {
            best_objective = tb_objective(t);
            tb_save(best, t);
        }
        if (tb_out_of_work(&r->watch, 0)) break;
        tb_restore(t, start);
    }
    tb_restore(t, best);
}

static void run_solver(tb_runner *r, tb_kind kind, uint64_t seed) {
    tb_toolkit *kit = &r->kit;
    kit->best_objective = -HUGE_VAL;
    if (kind == TB_COCO) tb_coco(kit, seed);
    if (kind == TB_COCOP) tb_cocop(kit, seed);
    if (kind == TB_MMAS) tb_mmas(kit, r->colony, seed);
    if (kind == TB_CS2SA) tb_cs2sa(kit, seed);
    if (kind == TB_TB) tb_run_tournament(kit, r->tournament, seed);
    tb_restore(&r->thief, &kit->best);
}

static void run_opt(tb_runner *r, const tb_stage *stage) {
    double bound = tb_opt(&r->kit, r->tournament, stage);
    r->upper_bound = fmin(r->upper_bound, bound);
    if (isnan(bound)) r->arena.failed = r->watch.stopped = true;
}

/* Only the innermost budget is asked, so a solver within `restart` spends the whole of its own. */
static int64_t run_to_budget(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    tb_budget budget = budget_of(r, stage), *outer = r->watch.budget;
    budget.start = r->watch.effort;
    r->watch.budget = &budget;
    if (stage->kind == TB_RESTART)
        restart(r, stage, random);
    else if (stage->kind == TB_OPT)
        run_opt(r, stage);
    else
        run_solver(r, stage->kind, tb_random(random));
    r->watch.budget = outer;
    /* A solver that ended early must pass its last question again when it is replayed. */
    return budget.spent + !budget.over;
}

/* The stages up to TB_ANNEAL are charged by formulas, which their seeded results depend on. The
 * later ones are charged their effort. */
int64_t tb_run_stage(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    tb_thief *t = &r->thief;
    tb_toolkit *kit = &r->kit;
    int64_t n = t->n, m = t->m, effort = r->watch.effort;
    switch (stage->kind) {
    case TB_TOUR:
        tb_start_tour(kit, stage->limit, random);
        return TB_TOUR_WORK_PER_CITY * n + TB_TOUR_WORK_PER_KICK * stage->limit;
    case TB_PACK:
        return tb_pack_iterative(t, kit->packer) *
               (TB_PACKING_WORK_PER_CITY * n + TB_WORK_PER_ITEM * m);
    case TB_BITFLIP:
        tb_bitflip(t);
        return n + TB_WORK_PER_ITEM * m;
    case TB_INSERTION:
        tb_insertion(t, kit->inserter);
        return n * n / TB_INSERTION_PAIRS_PER_WORK;
    case TB_TWO_OPT:
        tb_two_opt(t);
        return TB_TWO_OPT_WORK_PER_CITY * n + n * n / TB_TWO_OPT_PAIRS_PER_WORK;
    case TB_EA:
    case TB_RLS:
        return tb_evolve_plan(t, kit->mutator, stage, budget_of(r, stage), tb_random(random));
    case TB_ANNEAL:
        tb_anneal(t, kit->spare_plan, stage, tb_random(random));
        return TB_ANNEALING_WORK_PER_TRIAL * stage->limit;
    case TB_REVERSAL:
        tb_guided_reversals(t, kit->reverser);
        break;
    case TB_BOUNDARY:
        tb_boundary_flips(t, kit->ratios, tb_random(random));
        break;
    case TB_ESTIMATE:
        tb_estimated_plan(t, kit->item_order);
        break;
    case TB_EXACT:
        r->proven = tb_exact_plan(t, kit->planner, kit->ratios, kit->spare_plan, (int)stage->limit);
        break;
    case TB_COCO_PACK:
        tb_coco_pack(t, kit->packer, tb_random(random));
        break;
    case TB_COCO_ESTIMATE:
        tb_coco_estimate(t, kit->item_order, tb_random(random));
        break;
    case TB_COCO_REVERSAL:
        tb_coco_reversals(t, kit->reverser);
        break;
    case TB_COCO:
    case TB_COCOP:
    case TB_MMAS:
    case TB_CS2SA:
    case TB_TB:
    case TB_OPT:
    case TB_RESTART:
        return run_to_budget(r, stage, random);
    case TB_REPEAT:
        return repeat(r, stage, random);
    case TB_BEST:
        return best_of(r, stage, random);
    case TB_SOLVER:
        return run_body(r, stage, random);
    }
    return r->watch.effort - effort;
}
