/* Asks the caller now and then whether to stop. */
#ifndef TB_WATCH_H
#define TB_WATCH_H

#include <stdbool.h>

#include "thiefbench.h"

typedef struct {
    tb_interrupt interrupt;
    int64_t effort; /* since the last question, very roughly in nanoseconds */
    bool stopped;
} tb_watch;

static inline bool tb_should_stop(tb_watch *watch, int64_t effort) {
    watch->effort += effort;
    if (watch->effort > 20000000 && !watch->stopped) {
        watch->effort = 0;
        watch->stopped = watch->interrupt && watch->interrupt();
    }
    return watch->stopped;
}

#endif
