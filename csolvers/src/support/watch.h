/* Counts a run's effort, and says when to stop: on the caller's request or at the end of a budget.
 *
 * Effort is counted from what the code does, never from the clock, in units of about a nanosecond.
 * It is the work of the solvers in solvers/. */
#ifndef TB_WATCH_H
#define TB_WATCH_H

#include <stdbool.h>

#include "support/charges.h"
#include "support/clock.h"
#include "thiefbench.h"

enum {
    TB_EFFORT_BETWEEN_INTERRUPTS = 20000000,
    TB_EFFORT_BETWEEN_CLOCKS = 50000, /* reading one takes a system call */
};

/* An amount of work, or a time. A stage asks at points that do not depend on either, and its work
 * rises from each to the next. So a timed stage is replayed by the `spent` at which it ended. */
typedef struct {
    int64_t limit;
    int64_t start;   /* the effort before it, if effort is what it counts */
    double deadline; /* on the thread's clock; 0 for none */
    int64_t spent;   /* at the last question before it ran out, or at that one */
    int64_t look_at; /* the effort at which the clock is read next */
    bool over;
} tb_budget;

typedef struct {
    tb_interrupt interrupt;
    int64_t effort, asked_at;
    bool stopped;
    tb_budget *budget; /* on effort; may be NULL */
} tb_watch;

static inline bool tb_should_stop(tb_watch *watch, int64_t effort) {
    watch->effort += effort;
    if (watch->effort - watch->asked_at > TB_EFFORT_BETWEEN_INTERRUPTS && !watch->stopped) {
        watch->asked_at = watch->effort;
        watch->stopped = watch->interrupt && watch->interrupt();
    }
    return watch->stopped;
}

static inline bool tb_is_spent(tb_budget *budget, const tb_watch *watch, int64_t work) {
    if (budget->over) return true;
    budget->spent = work;
    budget->over = work >= budget->limit;
    if (budget->deadline > 0 && watch->effort >= budget->look_at) {
        budget->look_at = watch->effort + TB_EFFORT_BETWEEN_CLOCKS;
        budget->over |= tb_thread_seconds() >= budget->deadline;
    }
    return budget->over;
}

/* tb_should_stop for places where a solver can end with what it has. */
static inline bool tb_out_of_work(tb_watch *watch, int64_t effort) {
    return tb_should_stop(watch, effort + 1) ||
           (watch->budget &&
            tb_is_spent(watch->budget, watch, watch->effort - watch->budget->start));
}

#endif
