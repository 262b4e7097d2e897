/* For the checking build, -DTB_CHECKED=1: wherever a bound rejects a move, the move is evaluated
 * from scratch as well. Other builds compile the checks and drop them. */
#ifndef TB_CHECKS_H
#define TB_CHECKS_H

#include "solution/thief.h"

#ifndef TB_CHECKED
#define TB_CHECKED 0
#endif

#define TB_CHECK(condition) ((void)(TB_CHECKED && !(condition) && tb_fail(__FILE__, __LINE__)))

/* Ends the process. */
bool tb_fail(const char *file, int line);

/* A change to the thief's solution: flips, and the cities at first .. last rearranged. The first
 * `shift` of those go behind the others, and then the parts named are reversed. */
typedef struct {
    const int32_t *flips;
    int flip_count;
    int first, last, shift;
    bool reverse_moved, reverse_others;
} tb_change;

/* Whether the change does not fit, or gains no more than `gain`, give or take rounding error. */
bool tb_gains_at_most(const tb_thief *thief, tb_change change, double gain);

static inline bool tb_flips_gain_at_most(const tb_thief *t, const int32_t *items, int count,
                                         double gain) {
    return tb_gains_at_most(t, (tb_change){.flips = items, .flip_count = count, .last = -1}, gain);
}

#endif
