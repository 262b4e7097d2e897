/* The solver core's whole interface. It keeps no global state, so threads may call it freely. */
#ifndef THIEFBENCH_H
#define THIEFBENCH_H

#include <stdint.h>

typedef enum { TB_OK, TB_NO_MEMORY, TB_TOO_LARGE, TB_INVALID, TB_INTERRUPTED } tb_status;

/* Asked some tens of times a second; an answer other than 0 ends the call. May be NULL. */
typedef int (*tb_interrupt)(void);

/* What depends on the cities alone. Read-only once built. */
typedef struct tb_map tb_map;

/* `xy` has two values per city. Distances round up, or else to the nearest integer.
 * `triangulate` adds the Delaunay neighbours, for stages that need them. */
tb_status tb_map_new(int64_t cities, const double *xy, int round_up, int triangulate,
                     tb_interrupt interrupt, tb_map **result);
void tb_map_free(tb_map *map);

typedef struct {
    const tb_map *map;
    int64_t items;
    const double *profit, *weight;
    const int32_t *city;
    double capacity, renting_ratio, min_speed, max_speed;
} tb_instance;

typedef enum {
    TB_TOUR, /* limit: kicks */
    TB_PACK,
    TB_BITFLIP,
    TB_INSERTION,
    TB_TWO_OPT,
    TB_EA,     /* limit: trials; patience */
    TB_RLS,    /* limit: trials; patience */
    TB_ANNEAL, /* limit: trials; temperature */
    TB_REVERSAL,
    TB_BOUNDARY,
    TB_ESTIMATE,
    TB_EXACT, /* limit: states */
    TB_COCO_PACK,
    TB_COCO_ESTIMATE,
    TB_COCO_REVERSAL,
    TB_COCO, /* limit: work, as for the next four */
    TB_COCOP,
    TB_MMAS,
    TB_CS2SA,
    TB_TB,
    TB_OPT,     /* limit: work; megabytes; start */
    TB_REPEAT,  /* its body, until a round gains nothing */
    TB_BEST,    /* its body from the same start, until `limit` work is spent; the best counts */
    TB_RESTART, /* the same, but its work is effort, and it ends in mid-round */
    TB_SOLVER   /* its body, once */
} tb_kind;

/* Stages form a tree, flattened so that the `body` stages after a stage belong to it. */
typedef struct {
    tb_kind kind;
    int32_t body;
    int64_t limit, patience;
    double temperature;
    double seconds;    /* if above 0, a stage with a budget ends this long after the run began */
    int32_t reports;   /* its work is the result's, in place of the whole solver's */
    int64_t megabytes; /* for its tables and labels */
    int64_t start;     /* the most work of each run of TB that gives it a solution to beat */
} tb_stage;

int tb_needs_triangulation(const tb_stage *stages, int32_t count);

/* Remembers what stages gave, so that solvers share a seed's tour and packing, and tours outlive a
 * change of the items. It trusts 64-bit hashes, so it serves searches and never an assessment.
 * One thread at a time. */
typedef struct tb_memo tb_memo;

tb_status tb_memo_new(int64_t cities, int64_t items, tb_memo **result);
void tb_memo_free(tb_memo *memo);

typedef struct {
    double objective, profit, rent, start_tour_length, work;
    double cpu_seconds, elapsed_seconds;
    double upper_bound; /* from TB_OPT, or else infinity; the objective itself if that is proven */
} tb_result;

/* Every solver on every seed. Outputs have one row per run, solver by solver. */
typedef struct {
    const tb_stage *stages; /* one TB_SOLVER tree after another */
    int32_t stage_count;
    const uint64_t *seeds;
    int64_t seed_count;
    const int32_t *start_tour; /* optional: what TB_TOUR gives */
    tb_memo *memo;             /* optional; excludes `start_tour`, `tours` and `plans` */
    tb_interrupt interrupt;
    int portable; /* do without vector instructions, for the same bits */
    tb_result *results;
    int32_t *tours; /* optional */
    uint8_t *plans; /* optional */
    /* Optional: whether the run ended with a TB_EXACT that it ran and that met no limit. */
    uint8_t *optimal;
} tb_batch;

tb_status tb_solve(const tb_instance *instance, const tb_batch *batch);

/* The name of the vector instructions that this processor gets. */
const char *tb_instruction_set(void);

#endif
