#include "support/arena.h"

#include <stdint.h>
#include <stdlib.h>

typedef union tb_block {
    union tb_block *previous;
    double alignment[2];
} tb_block;

void *tb_allocate(tb_arena *arena, size_t count, size_t size) {
    bool fits = count <= (SIZE_MAX - sizeof(tb_block)) / size;
    tb_block *block = fits ? malloc(sizeof(tb_block) + count * size) : NULL;
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->previous = arena->last;
    arena->last = block;
    return block + 1;
}

void tb_release(tb_arena arena) {
    while (arena.last) {
        tb_block *block = arena.last;
        arena.last = block->previous;
        free(block);
    }
}
