/* Seconds since some moment in the past. */
#ifndef TB_CLOCK_H
#define TB_CLOCK_H

double tb_wall_seconds(void);

/* The processor time of this thread, so that runs side by side each get their full share. */
double tb_thread_seconds(void);

#endif
