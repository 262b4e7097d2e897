#define _POSIX_C_SOURCE 200809L
#define _DARWIN_C_SOURCE
#include "support/clock.h"

#include <time.h>

static double in_seconds(struct timespec time) {
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double tb_wall_seconds(void) {
    struct timespec time;
    return timespec_get(&time, TIME_UTC) ? in_seconds(time) : 0;
}

double tb_thread_seconds(void) {
#ifdef CLOCK_THREAD_CPUTIME_ID
    struct timespec time;
    if (!clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time)) return in_seconds(time);
#endif
    /* Windows counts a thread's time in steps of 16 ms, which is longer than many runs. */
    return tb_wall_seconds();
}
