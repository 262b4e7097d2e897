/* Drives the core through its public header, for the sanitizers to watch. .ci/check-c builds it,
 * with the core's calls to malloc sent to fallible_malloc. */
#undef malloc
#undef NDEBUG
#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "relaxation.h"
#include "routing.h"
#include "solution/checks.h"
#include "support/random.h"
#include "thiefbench.h"

enum { MOST_CITIES = 300, MOST_ITEMS = 900, SEEDS = 2, SOLVERS = 12, RUNS = SEEDS * SOLVERS };

/* Between them, every kind of stage but TB_OPT, which takes only small instances. */
static const tb_stage STAGES[] = {
    {.kind = TB_SOLVER, .body = 6},
    {.kind = TB_TOUR},
    {.kind = TB_PACK},
    {.kind = TB_REPEAT, .body = 3},
    {.kind = TB_BITFLIP},
    {.kind = TB_EA, .limit = 2000, .patience = TB_CHECKED ? 100 : 1000},
    {.kind = TB_INSERTION},

    {.kind = TB_SOLVER, .body = 4},
    {.kind = TB_TOUR, .limit = 5},
    {.kind = TB_RLS, .limit = 1000, .patience = TB_CHECKED ? 100 : 500},
    {.kind = TB_TWO_OPT},
    {.kind = TB_INSERTION},

    {.kind = TB_SOLVER, .body = 2},
    {.kind = TB_TOUR},
    {.kind = TB_ANNEAL, .limit = 500, .temperature = 0.1},

    {.kind = TB_SOLVER, .body = 3},
    {.kind = TB_BEST, .body = 2, .limit = 20000},
    {.kind = TB_TOUR},
    {.kind = TB_PACK},

    {.kind = TB_SOLVER, .body = 5},
    {.kind = TB_TOUR},
    {.kind = TB_ESTIMATE},
    {.kind = TB_REVERSAL},
    {.kind = TB_BOUNDARY},
    {.kind = TB_EXACT, .limit = 40},

    {.kind = TB_SOLVER, .body = 4},
    {.kind = TB_TOUR},
    {.kind = TB_COCO_ESTIMATE},
    {.kind = TB_COCO_PACK},
    {.kind = TB_COCO_REVERSAL},

    {.kind = TB_SOLVER, .body = 4},
    {.kind = TB_RESTART, .body = 3, .limit = 50000},
    {.kind = TB_TOUR},
    {.kind = TB_ESTIMATE},
    {.kind = TB_TWO_OPT},

    {.kind = TB_SOLVER, .body = 1},
    {.kind = TB_COCO, .limit = 100000},
    {.kind = TB_SOLVER, .body = 1},
    {.kind = TB_COCOP, .limit = 100000},
    {.kind = TB_SOLVER, .body = 1},
    {.kind = TB_MMAS, .limit = 100000},
    {.kind = TB_SOLVER, .body = 1},
    {.kind = TB_CS2SA, .limit = 50000},
    {.kind = TB_SOLVER, .body = 1},
    {.kind = TB_TB, .limit = 800000},
};

enum {
    SINGLE_STAGES = 30
}; /* those before the solvers with a budget of effort, which are slower */

static long allocations_left = -1;

void *fallible_malloc(size_t size);
void *fallible_malloc(size_t size) { return allocations_left-- == 0 ? NULL : malloc(size); }

typedef struct {
    int cities;
    double xy[2 * MOST_CITIES], profit[MOST_ITEMS], weight[MOST_ITEMS];
    int32_t city[MOST_ITEMS];
    tb_instance instance;
} problem;

static int below(uint64_t *random, int end) { return tb_below(tb_random(random), end); }

/* From coinciding cities and zeros up to the largest numbers that the core takes. */
static void draw(problem *p, uint64_t seed, int large) {
    static const double sides[] = {0, 3, 1e4, 1e8}, tops[] = {1, 30, 4000, 1e12};
    static const double rents[] = {0, 0.02, 0.2, 10}, slowest[] = {0.1, 0.1, 1, 1e-5};
    uint64_t *random = &seed;
    int items = below(random, large ? MOST_ITEMS : 30);
    double side = sides[below(random, 4)], top = tops[below(random, 4)], total = 0;
    p->cities = 2 + below(random, large ? MOST_CITIES - 1 : 12);
    for (int i = 0; i < 2 * p->cities; i++)
        p->xy[i] = round(side * (below(random, 2001) / 1e3 - 1));
    for (int k = 0; k < items; k++) {
        p->profit[k] = round(top * below(random, 1000) / 1e3);
        total += p->weight[k] = round(top * below(random, 1000) / 1e3);
        p->city[k] = below(random, p->cities);
    }
    p->instance = (tb_instance){
        .items = items, .profit = p->profit, .weight = p->weight, .city = p->city, .max_speed = 1};
    p->instance.capacity = 1 + total * below(random, 12) / 10;
    p->instance.renting_ratio = rents[below(random, 4)] * (1 + total) / (1 + side) / p->cities;
    p->instance.min_speed = slowest[below(random, 4)];
}

/* The benchmark's form: equally many items in every city but the first, interleaved. */
static void draw_regular(problem *p, int cities, int items_per_city, uint64_t seed) {
    uint64_t *random = &seed;
    int items = (cities - 1) * items_per_city;
    double weight = 0, profit = 0;
    p->cities = cities;
    for (int i = 0; i < 2 * cities; i++) p->xy[i] = below(random, 10000);
    for (int k = 0; k < items; k++) {
        profit += p->profit[k] = 1 + below(random, 4400);
        weight += p->weight[k] = 1 + below(random, 4040);
        p->city[k] = 1 + k % (cities - 1);
    }
    p->instance = (tb_instance){
        .items = items, .profit = p->profit, .weight = p->weight, .city = p->city, .max_speed = 1};
    p->instance.capacity = ceil(weight * 3 / 11);
    p->instance.renting_ratio = profit / (5e4 * sqrt(cities));
    p->instance.min_speed = 0.1;
}

typedef enum { VECTOR, PORTABLE, MEMO } mode;

static tb_status solve(problem *p, mode how, tb_result *results) {
    static const uint64_t seeds[SEEDS] = {1, UINT64_MAX};
    static int32_t tours[RUNS * MOST_CITIES];
    static uint8_t plans[RUNS * MOST_ITEMS];
    tb_batch batch = {.stages = STAGES,
                      .stage_count = sizeof STAGES / sizeof *STAGES,
                      .seeds = seeds,
                      .seed_count = SEEDS,
                      .portable = how == PORTABLE,
                      .results = results};
    if (how != MEMO) batch.tours = tours, batch.plans = plans;
    tb_map *map;
    tb_status status = tb_map_new(p->cities, p->xy, p->cities % 2, 1, NULL, &map);
    p->instance.map = map;
    if (status == TB_OK && how == MEMO)
        status = tb_memo_new(p->cities, p->instance.items, &batch.memo);
    if (status == TB_OK) status = tb_solve(&p->instance, &batch);
    tb_memo_free(batch.memo);
    tb_map_free(map);
    return status;
}

/* Returns `digest` with the objectives hashed in. */
static uint64_t all_modes_agree(problem *p, uint64_t digest) {
    tb_result results[3][RUNS];
    for (mode how = VECTOR; how <= MEMO; how++) {
        assert(solve(p, how, results[how]) == TB_OK);
        for (int i = 0; i < RUNS; i++)
            assert(isfinite(results[how][i].objective) &&
                   results[how][i].objective == results[VECTOR][i].objective);
    }
    for (int i = 0; i < RUNS; i++)
        digest = tb_hash_bytes(digest, &results[VECTOR][i].objective, sizeof(double));
    return digest;
}

static void each_failed_allocation_is_an_error(problem *p, mode how) {
    tb_result results[RUNS];
    for (long failing = 0;; failing++) {
        allocations_left = failing;
        tb_status status = solve(p, how, results);
        int failed = allocations_left < 0;
        allocations_left = -1;
        assert(status == (failed ? TB_NO_MEMORY : TB_OK));
        if (failed) continue;
        assert(failing > 20);
        return;
    }
}

static void huge_inputs_are_errors(problem *p) {
    tb_result results[RUNS];
    tb_map *map;
    tb_memo *memo;
    const int64_t sizes[] = {INT32_MAX, INT64_C(1) << 32, INT64_MAX};
    for (int i = 0; i < 3; i++) {
        assert(tb_map_new(sizes[i], p->xy, 1, 1, NULL, &map) == TB_TOO_LARGE);
        assert(tb_memo_new(sizes[i], 1, &memo) == TB_TOO_LARGE);
        assert(tb_memo_new(2, sizes[i], &memo) == TB_TOO_LARGE);
        p->instance.items = sizes[i];
        assert(solve(p, VECTOR, results) == TB_TOO_LARGE);
    }
    p->instance.items = 1, p->profit[0] = 1e300;
    assert(solve(p, VECTOR, results) == TB_INVALID);
    p->xy[0] = 1e300;
    assert(solve(p, VECTOR, results) == TB_TOO_LARGE);
}

static int stop(void) { return 1; }

/* Each solver would run for years. */
static void an_interrupt_ends_a_run(problem *p) {
    const int64_t endless = INT64_C(1000000000000000);
    const tb_stage tour = {.kind = TB_TOUR}, pack = {.kind = TB_PACK};
    const tb_stage solver = {.kind = TB_SOLVER, .body = 2};
    const tb_stage solvers[][3] = {
        {solver, {.kind = TB_TOUR, .limit = endless}, pack},
        {solver, tour, {.kind = TB_EA, .limit = endless, .patience = endless}},
        {solver, tour, {.kind = TB_RLS, .limit = endless, .patience = endless}},
        {solver, tour, {.kind = TB_ANNEAL, .limit = endless, .temperature = 0.1}},
        {solver, {.kind = TB_BEST, .body = 1, .limit = endless}, tour},
        {solver, {.kind = TB_RESTART, .body = 1, .limit = endless}, tour},
        {solver, tour, {.kind = TB_COCO, .limit = endless}},
        {solver, tour, {.kind = TB_COCOP, .limit = endless}},
        {solver, tour, {.kind = TB_MMAS, .limit = endless}},
        {solver, tour, {.kind = TB_CS2SA, .limit = endless}},
        {solver, tour, {.kind = TB_TB, .limit = endless}},
    };
    const uint64_t seed = 1;
    tb_result result;
    tb_map *map;
    assert(tb_map_new(p->cities, p->xy, 1, 1, NULL, &map) == TB_OK);
    p->instance.map = map;
    tb_batch batch = {
        .stage_count = 3, .seeds = &seed, .seed_count = 1, .interrupt = stop, .results = &result};
    for (size_t i = 0; i < sizeof solvers / sizeof *solvers; i++) {
        batch.stages = solvers[i];
        assert(tb_solve(&p->instance, &batch) == TB_INTERRUPTED);
    }
    tb_map_free(map);
}

/* For the checking build. Tours start at random, so that a pass makes many moves. */
static void no_bound_rejects_a_gain(problem *p) {
    for (uint64_t seed = 0; seed < 2000; seed++) {
        uint64_t random = tb_mix(seed);
        if (seed % 3)
            draw_regular(p, 8 + below(&random, 33), seed % 100 == 1 ? 9 : 1 + (seed % 5 == 0),
                         seed);
        else
            draw(p, seed, 0);
        if (seed % 3) p->instance.renting_ratio *= (1 + below(&random, 40)) / 40.0;
        int32_t tour[MOST_CITIES] = {0};
        for (int i = 1; i < p->cities; i++) {
            int j = 1 + below(&random, i);
            tour[i] = tour[j], tour[j] = i;
        }
        tb_result results[SOLVERS];
        tb_batch batch = {.stages = STAGES,
                          .stage_count = seed % 13 ? SINGLE_STAGES : sizeof STAGES / sizeof *STAGES,
                          .seeds = &seed,
                          .seed_count = 1,
                          .start_tour = seed % 4 ? tour : NULL,
                          .results = results};
        tb_map *map;
        assert(tb_map_new(p->cities, p->xy, p->cities % 2, 1, NULL, &map) == TB_OK);
        p->instance.map = map;
        assert(tb_solve(&p->instance, &batch) == TB_OK);
        tb_map_free(map);
    }
}

static void check_routing(problem *p) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        if (seed % 2)
            draw_regular(p, 3 + (int)seed / 2, 2, seed);
        else
            draw(p, seed, seed % 8 == 0);
        if (p->instance.renting_ratio == 0) continue; /* TB then does not route */
        tb_map *map;
        assert(tb_map_new(p->cities, p->xy, p->cities % 2, 0, NULL, &map) == TB_OK);
        p->instance.map = map;
        routing_keeps_its_sums(&p->instance, seed);
        tb_map_free(map);
    }
}

static tb_status prove(problem *p, int portable, tb_stage opt, tb_result *result) {
    const tb_stage stages[] = {{.kind = TB_SOLVER, .body = 1}, opt};
    const uint64_t seed = 1;
    tb_batch batch = {.stages = stages,
                      .stage_count = 2,
                      .seeds = &seed,
                      .seed_count = 1,
                      .portable = portable,
                      .results = result};
    tb_map *map;
    tb_status status = tb_map_new(p->cities, p->xy, p->cities % 2, 0, NULL, &map);
    p->instance.map = map;
    if (status == TB_OK) status = tb_solve(&p->instance, &batch);
    tb_map_free(map);
    return status;
}

/* Returns `digest` with the bounds and the work hashed in. */
static uint64_t check_opt(problem *p, uint64_t digest) {
    tb_stage opt = {.kind = TB_OPT, .limit = 20000000};
    tb_result results[2];
    for (uint64_t seed = 0; seed < 40; seed++) {
        if (seed < 4)
            draw_regular(p, 24, 1 + (int)seed / 2, seed);
        else
            draw(p, seed, 0);
        opt.megabytes = seed % 5 == 4 ? 1 : 100, opt.start = seed % 2 ? 100000 : 0;
        for (int portable = 0; portable < 2; portable++)
            assert(prove(p, portable, opt, &results[portable]) == TB_OK);
        assert(results[0].upper_bound >= results[0].objective);
        assert(results[0].upper_bound == results[1].upper_bound);
        assert(results[0].work == results[1].work);
        digest = tb_hash_bytes(digest, &results[0].upper_bound, sizeof(double));
        digest = tb_hash_bytes(digest, &results[0].work, sizeof(double));
    }
    draw_regular(p, 12, 1, 0);
    opt.megabytes = 100, opt.start = 0;
    for (long failing = 0, failed = 1; failed; failing++) {
        allocations_left = failing;
        tb_status status = prove(p, 0, opt, results);
        failed = allocations_left < 0, allocations_left = -1;
        assert(status == (failed ? TB_NO_MEMORY : TB_OK));
    }
    draw_regular(p, 65, 1, 0);
    assert(prove(p, 0, opt, results) == TB_TOO_LARGE);
    return digest;
}

static void check_relaxation(problem *p) {
    for (uint64_t seed = 0; seed < 3000; seed++) {
        if (seed % 3)
            draw(p, seed, 0);
        else
            draw_regular(p, 2 + (int)seed % 7, 1 + (int)seed % 5, seed);
        tb_map *map;
        assert(tb_map_new(p->cities, p->xy, p->cities % 2, 0, NULL, &map) == TB_OK);
        p->instance.map = map;
        no_solution_exceeds_its_bounds(&p->instance, seed);
        tb_map_free(map);
    }
}

/* Prints a digest of the results, which must not depend on the compiler. */
int main(void) {
    static problem p;
    if (TB_CHECKED) {
        no_bound_rejects_a_gain(&p);
        check_relaxation(&p);
        fprintf(stderr, "No bound rejects a gain.\n");
        return 0;
    }
    uint64_t digest = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        draw(&p, seed, seed % 4 == 0);
        digest = all_modes_agree(&p, digest);
    }
    static const int sizes[][2] = {{3, 1}, {200, 1}, {200, 3}, {50, 10}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        draw_regular(&p, sizes[i][0], sizes[i][1], i);
        digest = all_modes_agree(&p, digest);
    }
    check_routing(&p);
    digest = check_opt(&p, digest);
    draw_regular(&p, 12, 2, 0);
    an_interrupt_ends_a_run(&p);
    each_failed_allocation_is_an_error(&p, VECTOR);
    each_failed_allocation_is_an_error(&p, MEMO);
    huge_inputs_are_errors(&p);
    fprintf(stderr, "The core passes, with %s instructions.\n", tb_instruction_set());
    printf("%016" PRIx64 "\n", digest);
    return 0;
}
