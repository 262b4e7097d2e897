/* 2-opt and 3-opt moves, described by the legs that they cut. */
#ifndef TB_CUTS_H
#define TB_CUTS_H

#include "moves/rearrangement.h"

/* A leg, and the end of it that is meant: 0 for its start, 1 for its end. */
typedef struct {
    int leg, end;
} tb_cut;

static inline int tb_next_position(const tb_thief *t, int i) { return i + 1 < t->n ? i + 1 : 0; }
static inline int tb_previous_position(const tb_thief *t, int i) { return i ? i - 1 : t->n - 1; }

/* The leg of which `city` is that end. */
static inline tb_cut tb_cut_at(const tb_thief *t, int city, int end) {
    return (tb_cut){end ? tb_previous_position(t, t->position[city]) : t->position[city], end};
}

static inline int tb_city_across(const tb_thief *t, tb_cut c) {
    return t->tour[c.end ? c.leg : tb_next_position(t, c.leg)];
}

/* Joins the other end of each of two or three cuts to the end meant of the next, in a ring. The
 * legs must differ. Returns whether that gives another tour. */
static inline bool tb_reconnect(const tb_cut *cuts, int count, tb_rearrangement *move) {
    if (count == 2) {
        int low = cuts[0].leg < cuts[1].leg ? cuts[0].leg : cuts[1].leg;
        *move = tb_reversal(low + 1, cuts[0].leg + cuts[1].leg - low);
        return cuts[0].end != cuts[1].end && move->first < move->last;
    }
    int legs[3], ends[3], joined[6];
    for (int k = 0; k < 3; k++) {
        int rank =
            (cuts[k].leg > cuts[0].leg) + (cuts[k].leg > cuts[1].leg) + (cuts[k].leg > cuts[2].leg);
        legs[rank] = cuts[k].leg, ends[k] = 2 * rank + cuts[k].end;
    }
    for (int k = 0; k < 3; k++)
        joined[ends[k] ^ 1] = ends[(k + 1) % 3], joined[ends[(k + 1) % 3]] = ends[k] ^ 1;
    /* The ends in the tour's order: 0 lies before the two pieces 1-2 and 3-4, and 5 after them. */
    *move = (tb_rearrangement){legs[0] + 1, legs[2], 2, {{0}}};
    for (int k = 0, end = joined[0]; k < 2; k++) {
        if (end == 5) return false;
        int piece = end > 2;
        move->pieces[k] = (tb_piece){legs[piece] + 1, legs[piece + 1], end % 2 == 0};
        end = joined[end % 2 ? end + 1 : end - 1];
    }
    return true;
}

#endif
