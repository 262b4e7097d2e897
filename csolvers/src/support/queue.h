/* The cities that a local search has yet to look at, each at most once, oldest first. */
#ifndef TB_QUEUE_H
#define TB_QUEUE_H

#include <stdint.h>
#include <string.h>

#include "support/arena.h"

typedef struct {
    int32_t *cities;
    uint8_t *queued;
    int size, head, waiting;
} tb_queue;

static inline tb_queue tb_queue_new(tb_arena *arena, int size) {
    tb_queue queue = {.cities = TB_NEW(arena, int32_t, size), .size = size};
    queue.queued = TB_NEW(arena, uint8_t, size);
    if (queue.queued) memset(queue.queued, 0, (size_t)size);
    return queue;
}

static inline void tb_enqueue(tb_queue *queue, int city) {
    if (queue->queued[city]) return;
    int place = queue->head + queue->waiting++;
    queue->queued[city] = 1,
    queue->cities[place < queue->size ? place : place - queue->size] = city;
}

static inline int tb_dequeue(tb_queue *queue) {
    int city = queue->cities[queue->head];
    queue->head = queue->head + 1 < queue->size ? queue->head + 1 : 0;
    queue->waiting--, queue->queued[city] = 0;
    return city;
}

static inline void tb_empty_queue(tb_queue *queue) {
    while (queue->waiting) tb_dequeue(queue);
}

#endif
