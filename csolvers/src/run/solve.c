/* A batch of runs, with or without a memo. */
#include "run/runner.h"
#include "support/random.h"

static uint64_t hash_instance(const tb_instance *in) {
    double scalars[] = {in->capacity, in->renting_ratio, in->min_speed, in->max_speed};
    size_t m = (size_t)in->items;
    uint64_t hash = tb_hash_bytes(in->map->hash, scalars, sizeof scalars);
    hash = tb_hash_bytes(hash, in->profit, m * sizeof *in->profit);
    hash = tb_hash_bytes(hash, in->weight, m * sizeof *in->weight);
    return tb_hash_bytes(hash, in->city, m * sizeof *in->city);
}

static bool draws(tb_kind kind) {
    return kind == TB_TOUR || kind == TB_EA || kind == TB_RLS || kind == TB_ANNEAL ||
           kind == TB_BOUNDARY || kind == TB_COCO_PACK || kind == TB_COCO_ESTIMATE ||
           (kind >= TB_COCO && kind <= TB_TB);
}

/* The seed counts only if the stage draws from it, so that the others are shared between seeds. */
static uint64_t hash_stage(uint64_t hash, const tb_stage *stage, uint64_t seed) {
    for (const tb_stage *s = stage; s <= stage + stage->body; s++) {
        uint64_t fields[] = {s->kind,
                             (uint64_t)s->body,
                             (uint64_t)s->limit,
                             (uint64_t)s->patience,
                             (uint64_t)s->megabytes,
                             (uint64_t)s->start,
                             draws(s->kind) ? seed : 0};
        hash = tb_hash_bytes(hash, fields, sizeof fields);
        double reals[] = {s->temperature, s->seconds};
        hash = tb_hash_bytes(hash, reals, sizeof reals);
    }
    return hash | 1;
}

/* What a solver starts from: the cities in file order, and an empty knapsack. */
static void reset(tb_thief *t) {
    for (int i = 0; i < t->n; i++) t->tour[i] = i;
    memset(t->plan, 0, (size_t)t->m);
    t->start_tour_length = NAN;
    tb_survey_tour(t);
}

static tb_result result_of(const tb_thief *t) {
    return (tb_result){.objective = tb_objective(t),
                       .profit = t->profit,
                       .rent = t->renting_ratio * t->time,
                       .start_tour_length = t->start_tour_length};
}

static void count_work(const tb_stage *stage, double work, double *all, double *reported) {
    *all += work;
    if (stage->reports) *reported = work;
}

/* Each of a solver's stages has a stream of its own, so that skipping one disturbs no other. */
static tb_result run(tb_runner *r, const tb_stage *solver, uint64_t seed, uint64_t instance_hash) {
    tb_thief *t = &r->thief;
    const tb_memory *recalled = NULL; /* where the solution is, while the thief does not hold it */
    uint64_t outcome = 0, index = 0;
    bool is_tour = false;
    double all_work = 0, reported_work = -1;
    r->upper_bound = HUGE_VAL;
    if (solver[1].kind != TB_TOUR) reset(t);
    const tb_stage *stage = solver + 1, *end = stage + solver->body;
    for (; stage < end && !r->watch.stopped; stage += 1 + stage->body) {
        uint64_t random = tb_hash(seed, index++), key = 0;
        tb_memory *memory = NULL;
        is_tour = stage->kind == TB_TOUR;
        r->proven = false;
        if (r->batch->memo) {
            key =
                hash_stage(is_tour ? t->map->hash : tb_hash(instance_hash, outcome), stage, random);
            memory = tb_memo_place(r->batch->memo, key, is_tour);
            if (memory->key == key) {
                recalled = memory, outcome = memory->outcome;
                if (!is_tour) r->upper_bound = fmin(r->upper_bound, memory->result.upper_bound);
                count_work(stage, memory->result.work, &all_work, &reported_work);
                continue;
            }
            if (recalled && !is_tour) tb_restore(t, &recalled->solution);
            recalled = NULL;
        }
        double work = (double)tb_run_stage(r, stage, &random);
        r->proven &= stage->kind == TB_EXACT; /* an enclosing stage may keep another plan */
        count_work(stage, work, &all_work, &reported_work);
        /* From scratch, so that a solution has one objective however it was reached. */
        if (!is_tour && stage->kind != TB_PACK) tb_survey_plan(t);
        if (memory && !r->watch.stopped) {
            outcome = is_tour ? tb_hash_bytes(0, t->tour, (size_t)t->n * sizeof *t->tour) : key;
            memory->key = key, memory->outcome = outcome, memory->result = result_of(t);
            memory->result.work = work, memory->result.upper_bound = r->upper_bound;
            tb_save(&memory->solution, t);
        }
    }
    /* A remembered tour may have been evaluated with other items. */
    if (recalled && is_tour) tb_restore(t, &recalled->solution);
    tb_result result = recalled && !is_tour ? recalled->result : result_of(t);
    result.work = reported_work < 0 ? all_work : reported_work;
    result.upper_bound = r->upper_bound;
    return result;
}

static void run_all(tb_runner *r, uint64_t instance_hash) {
    const tb_batch *batch = r->batch;
    size_t n = (size_t)r->thief.n, m = (size_t)r->thief.m, row = 0;
    const tb_stage *solver = batch->stages, *end = solver + batch->stage_count;
    for (; solver < end; solver += 1 + solver->body)
        for (int64_t i = 0; i < batch->seed_count && !tb_should_stop(&r->watch, TB_PER_RUN);
             i++, row++) {
            double start = tb_wall_seconds();
            r->started = tb_thread_seconds();
            batch->results[row] = run(r, solver, batch->seeds[i], instance_hash);
            batch->results[row].cpu_seconds = tb_thread_seconds() - r->started;
            batch->results[row].elapsed_seconds = tb_wall_seconds() - start;
            if (batch->tours) memcpy(batch->tours + row * n, r->thief.tour, n * sizeof(int32_t));
            if (batch->plans && m) memcpy(batch->plans + row * m, r->thief.plan, m);
            if (batch->optimal) batch->optimal[row] = r->proven;
        }
}

tb_status tb_solve(const tb_instance *instance, const tb_batch *batch) {
    tb_runner runner;
    tb_status status = tb_runner_init(&runner, instance, batch);
    if (status == TB_OK) run_all(&runner, batch->memo ? hash_instance(instance) : 0);
    tb_release(runner.arena);
    if (runner.arena.failed) return TB_NO_MEMORY;
    return runner.watch.stopped ? TB_INTERRUPTED : status;
}
