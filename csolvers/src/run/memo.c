#include "run/memo.h"

enum { MOST_ENTRIES = 1024, MOST_BYTES = 1 << 25 };

tb_status tb_memo_new(int64_t cities, int64_t items, tb_memo **result) {
    *result = NULL;
    if (cities < 2 || items < 0) return TB_INVALID;
    if (cities > TB_MAX_CITIES || items > TB_MAX_ITEMS) return TB_TOO_LARGE;
    int size = MOST_ENTRIES;
    while (size > 2 && size * (4 * cities + items) > MOST_BYTES) size /= 2;
    tb_arena arena = {0};
    tb_memo *memo = TB_NEW(&arena, tb_memo, 1);
    tb_memory *entries = TB_NEW(&arena, tb_memory, size);
    for (int i = 0; i < size && !arena.failed; i++)
        entries[i] = (tb_memory){.solution = tb_snapshot_new(&arena, (int)cities, (int)items)};
    if (arena.failed) {
        tb_release(arena);
        return TB_NO_MEMORY;
    }
    *memo = (tb_memo){arena, (int)cities, (int)items, size, entries};
    *result = memo;
    return TB_OK;
}

void tb_memo_free(tb_memo *memo) {
    if (memo) tb_release(memo->arena);
}
