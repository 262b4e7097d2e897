/* A tour given as pieces of another, the base. A reversal costs time in proportion to the number of
 * pieces, however many cities it turns. The first piece starts at position 0, and runs forwards. */
#ifndef TB_PIECES_H
#define TB_PIECES_H

#include <string.h>

#include "moves/rearrangement.h"

#define TB_MOST_PIECES 64

typedef struct {
    int count;
    tb_piece piece[TB_MOST_PIECES];
} tb_pieces;

static inline int tb_entry_of(tb_piece p) { return p.reversed ? p.to : p.from; }
static inline int tb_exit_of(tb_piece p) { return p.reversed ? p.from : p.to; }

static inline void tb_copy_pieces(tb_pieces *to, const tb_pieces *from) {
    to->count = from->count;
    memcpy(to->piece, from->piece, (size_t)from->count * sizeof *from->piece);
}

/* Reverses what lies between the legs `low` and `high`. That makes two more pieces at most. */
void tb_reverse_pieces(tb_pieces *tour, int low, int high);

/* Unites the pieces that follow each other as they do in the base. */
void tb_merge_pieces(tb_pieces *tour);

#endif
