/* Carries out trees of stages on one thief. */
#ifndef TB_RUNNER_H
#define TB_RUNNER_H

#include "optimum/opt.h"
#include "run/memo.h"

typedef struct {
    tb_arena arena;
    tb_watch watch;
    tb_thief thief;
    const tb_batch *batch;
    double started;     /* the run at hand, on the thread's clock */
    bool proven;        /* by the latest TB_EXACT */
    double upper_bound; /* the lowest that the run has proven */
    tb_toolkit kit;
    tb_colony *colony;
    tb_tournament *tournament;
    tb_snapshot *snapshots; /* two for each stage that needs them */
} tb_runner;

/* Checks the instance and the batch. Release the runner's arena afterwards, whatever the status. */
tb_status tb_runner_init(tb_runner *runner, const tb_instance *instance, const tb_batch *batch);

/* Returns the work done, which is the same on every machine. */
int64_t tb_run_stage(tb_runner *runner, const tb_stage *stage, uint64_t *random);

#endif
