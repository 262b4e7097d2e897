/* Each city's items by falling ratio of profit to weight, then by falling profit. */
#ifndef TB_RATIOS_H
#define TB_RATIOS_H

#include "solution/thief.h"

typedef struct {
    double ratio, weight, profit;
    int32_t item;
} tb_slot;

typedef struct {
    tb_slot *slots;  /* city c has those from first_item[c] to first_item[c + 1] */
    double usual;    /* all profit over all weight */
    double lightest; /* the least weight */

    /* By position, after tb_survey_ratios. Without such an item, a least ratio is infinite, a
     * greatest one is 0, and a slot is -1. */
    int32_t *last_taken, *first_left;      /* slots */
    double *least_taken, *greatest_left;   /* their ratios */
    double *least_so_far, *greatest_ahead; /* over the positions up to this one, and from it on */
} tb_ratios;

tb_ratios *tb_ratios_new(tb_arena *arena, const tb_thief *thief);

/* After the cities or the plan changed at positions first .. last. */
void tb_survey_ratios(const tb_thief *thief, tb_ratios *ratios, int first, int last);

#endif
