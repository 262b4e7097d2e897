#include "support/sort.h"

#include <string.h>

#include "support/random.h"

/* Gives up, leaving a permutation, once entries have moved too far. */
static bool insertion_sort(tb_entry *entries, int count) {
    int64_t moves_left = 256;
    for (int i = 1; i < count; i++) {
        moves_left += 6;
        if (entries[i].key > entries[i - 1].key) continue;
        tb_entry entry = entries[i];
        int j = i;
        for (; j > 0 && tb_before(entry, entries[j - 1]); j--) entries[j] = entries[j - 1];
        entries[j] = entry;
        if ((moves_left -= i - j) < 0) return false;
    }
    return true;
}

void tb_sort(tb_entry *entries, tb_entry *spare, int count) {
    if (insertion_sort(entries, count)) return;
    int half = count / 2, left = 0, right = half, out = 0;
    tb_sort(entries, spare, half);
    tb_sort(entries + half, spare, count - half);
    memcpy(spare, entries, (size_t)half * sizeof *entries);
    while (left < half) {
        bool from_right = right < count && tb_before(entries[right], spare[left]);
        entries[out++] = from_right ? entries[right++] : spare[left++];
    }
}

void tb_shuffle_ties(tb_entry *entries, tb_entry *spare, int count, uint64_t seed) {
    for (int first = 0, end = 1; end < count; first = end++) {
        double key = entries[first].key;
        if (entries[end].key != key) continue;
        while (end < count && entries[end].key == key) end++;
        for (int i = first; i < end; i++)
            entries[i].key = (double)(tb_mix(seed + (uint64_t)entries[i].index) >> 11);
        tb_sort(entries + first, spare, end - first);
        for (int i = first; i < end; i++) entries[i].key = key;
    }
}

void tb_select(tb_entry *entries, int low, int high, int middle) {
    uint32_t scatter = 1; /* pivots that no regular input defeats */
    while (low < high) {
        scatter = scatter * 1664525u + 1013904223u;
        tb_entry pivot = entries[low + (int)((scatter >> 8) % (uint32_t)(high - low + 1))];
        int i = low, j = high;
        while (i <= j) {
            while (tb_before(entries[i], pivot)) i++;
            while (tb_before(pivot, entries[j])) j--;
            if (i > j) break;
            tb_entry first = entries[i];
            entries[i++] = entries[j];
            entries[j--] = first;
        }
        if (j < middle) low = i;
        if (middle < i) high = j;
    }
}
