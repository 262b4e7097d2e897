#include "run/runner.h"

#include "support/random.h"

enum { MOST_STAGES = 10000, DEEPEST = 16 };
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

static void equip(tb_runner *r, int index) {
    tb_arena *arena = &r->arena;
    const tb_thief *t = &r->thief;
    tb_kind kind = r->batch->stages[index].kind;
    r->is_timed |= r->batch->stages[index].seconds > 0;
    if (kind == TB_TOUR && !r->lk) r->lk = tb_lk_new(arena, t->map, t->kernels, &r->watch);
    if (kind == TB_PACK && !r->packer) r->packer = tb_packer_new(arena, t);
    if (kind == TB_INSERTION && !r->inserter) r->inserter = tb_inserter_new(arena, t);
    if ((kind == TB_EA || kind == TB_RLS) && !r->mutator) r->mutator = tb_mutator_new(arena, t);
    if (kind == TB_ANNEAL && !r->spare_plan) r->spare_plan = TB_NEW(arena, uint8_t, t->m);
    for (int i = 0; kind == TB_BEST && i < 2; i++)
        r->snapshots[2 * index + i] = tb_snapshot_new(arena, t->n, t->m);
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
    r->snapshots = TB_NEW(&r->arena, tb_snapshot, 2 * batch->stage_count);
    for (int i = 0; i < batch->stage_count && !r->arena.failed; i++) equip(r, i);
    return r->arena.failed ? TB_NO_MEMORY : TB_OK;
}

static void start_tour(tb_runner *r, int64_t kicks, uint64_t *random) {
    tb_thief *t = &r->thief;
    /* Drawn either way, so that a given tour leaves the later stages' draws as they were. */
    uint64_t seed = tb_random(random);
    if (r->batch->start_tour)
        memcpy(t->tour, r->batch->start_tour, (size_t)t->n * sizeof *t->tour);
    else
        tb_lin_kernighan(r->lk, &seed, kicks, t->tour);
    memset(t->plan, 0, (size_t)t->m);
    tb_survey_tour(t);
    t->start_tour_length = 0;
    for (int i = 0; i < t->n; i++) t->start_tour_length += t->leg[i];
}

static tb_budget budget_of(const tb_runner *r, const tb_stage *stage) {
    return (tb_budget){.limit = stage->limit,
                       .deadline = stage->seconds ? r->started + stage->seconds : 0};
}

static int64_t run_body(tb_runner *r, const tb_stage *parent, uint64_t *random) {
    int64_t work = 1; /* so that every budget runs out */
    const tb_stage *stage = parent + 1, *end = stage + parent->body;
    for (; stage < end && !tb_should_stop(&r->watch, 100); stage += 1 + stage->body) {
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
        if (tb_is_spent(&budget, &r->watch, work) || r->watch.stopped) break;
        tb_restore(t, start);
    }
    tb_restore(t, best);
    return work;
}

/* Work is counted in trials of the (1+1)-EA; the other stages are charged their rough cost. */
int64_t tb_run_stage(tb_runner *r, const tb_stage *stage, uint64_t *random) {
    tb_thief *t = &r->thief;
    int64_t n = t->n, m = t->m;
    switch (stage->kind) {
    case TB_TOUR:
        start_tour(r, stage->limit, random);
        return 200 * n + 2000 * stage->limit;
    case TB_PACK:
        return tb_pack_iterative(t, r->packer) * (5 * n + 2 * m);
    case TB_BITFLIP:
        tb_bitflip(t);
        return n + 2 * m;
    case TB_INSERTION:
        tb_insertion(t, r->inserter);
        return n * n / 8;
    case TB_TWO_OPT:
        tb_two_opt(t);
        return 100 * n + n * n / 4;
    case TB_EA:
    case TB_RLS:
        return tb_evolve_plan(t, r->mutator, stage, budget_of(r, stage), tb_random(random));
    case TB_ANNEAL:
        tb_anneal(t, r->spare_plan, stage, tb_random(random));
        return 10 * stage->limit;
    case TB_REPEAT:
        return repeat(r, stage, random);
    case TB_BEST:
        return best_of(r, stage, random);
    default:
        return run_body(r, stage, random);
    }
}
