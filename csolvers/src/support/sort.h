/* Sorting by a key. Ties go by index, so every method gives the same order. */
#ifndef TB_SORT_H
#define TB_SORT_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double key;
    int32_t index;
} tb_entry;

static inline bool tb_before(tb_entry a, tb_entry b) {
    return a.key < b.key || (a.key == b.key && a.index < b.index);
}

/* Rising order: linear time if the entries are nearly sorted, O(n log n) at worst.
 * `spare` has room for `count` entries. */
void tb_sort(tb_entry *entries, tb_entry *spare, int count);

/* Gives sorted entries with equal keys the order of a hash of `seed` and their indices. */
void tb_shuffle_ties(tb_entry *entries, tb_entry *spare, int count, uint64_t seed);

/* Quickselect on low .. high: leaves the entries before `middle` no later than those from it on. */
void tb_select(tb_entry *entries, int low, int high, int middle);

#endif
