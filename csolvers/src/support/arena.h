/* Allocations that are checked once and freed together. */
#ifndef TB_ARENA_H
#define TB_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    union tb_block *last;
    bool failed; /* some allocation returned NULL */
} tb_arena;

/* Uninitialised memory. */
void *tb_allocate(tb_arena *arena, size_t count, size_t size);
void tb_release(tb_arena arena);

#define TB_NEW(arena, type, count) ((type *)tb_allocate(arena, (size_t)(count), sizeof(type)))

#endif
