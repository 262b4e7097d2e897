#include "routing/pieces.h"

/* Makes a piece start after this leg, and returns its index. */
static inline int split(tb_pieces *tour, int leg) {
    tb_piece *p = tour->piece;
    int k = 0;
    for (; leg > p[k].to - p[k].from; k++) leg -= p[k].to - p[k].from + 1;
    if (leg == p[k].to - p[k].from) return k + 1;
    for (int j = tour->count++; j > k; j--) p[j] = p[j - 1];
    if (p[k].reversed)
        p[k].from = p[k].to - leg, p[k + 1].to = p[k].from - 1;
    else
        p[k].to = p[k].from + leg, p[k + 1].from = p[k].to + 1;
    return k + 1;
}

void tb_reverse_pieces(tb_pieces *tour, int low, int high) {
    int first = split(tour, low), last = split(tour, high) - 1;
    for (; first <= last; first++, last--) {
        tb_piece a = tour->piece[first], b = tour->piece[last];
        a.reversed = !a.reversed, b.reversed = !b.reversed;
        tour->piece[first] = b, tour->piece[last] = a;
    }
}

void tb_merge_pieces(tb_pieces *tour) {
    tb_piece *last = tour->piece;
    for (const tb_piece *p = last + 1; p < tour->piece + tour->count; p++) {
        int step = tb_entry_of(*p) - tb_exit_of(*last);
        if (step == 1)
            last->to = p->to, last->reversed = false;
        else if (step == -1)
            last->from = p->from, last->reversed = true;
        else
            *++last = *p;
    }
    tour->count = (int)(last - tour->piece) + 1;
}
