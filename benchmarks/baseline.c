/* The stages of S2, S4 and C2, evaluating every move from scratch: what the core is timed against.
 * It takes instances in the benchmark's form, with the usual speeds. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int n, m;
    const double *exact, *rounded; /* distance matrices */
    const double *profit, *weight; /* item k lies in city 1 + k % (n - 1) */
    double capacity, renting_ratio;
    int *tour;
    char *plan;
} thief;

typedef struct {
    double score;
    int item;
} scored;

static double objective(const thief *t) {
    double profit = 0, load = 0, time = 0;
    for (int i = 0; i < t->n; i++) {
        int city = t->tour[i];
        for (int k = city - 1; city && k < t->m; k += t->n - 1)
            if (t->plan[k]) profit += t->profit[k], load += t->weight[k];
        if (load > t->capacity) return -HUGE_VAL;
        time += t->rounded[city * t->n + t->tour[(i + 1) % t->n]] / (1 - 0.9 * load / t->capacity);
    }
    return profit - t->renting_ratio * time;
}

static int by_score(const void *first, const void *second) {
    const scored *a = first, *b = second;
    return a->score != b->score ? (a->score < b->score) - (a->score > b->score) : a->item - b->item;
}

static double pack(thief *t, double alpha) {
    double togo[t->n], best = -HUGE_VAL, load = 0, kept_load = 0;
    scored order[t->m];
    char kept[t->m];
    togo[t->tour[t->n - 1]] = 0;
    for (int i = t->n - 2; i >= 0; i--)
        togo[t->tour[i]] = togo[t->tour[i + 1]] + t->exact[t->tour[i] * t->n + t->tour[i + 1]];
    for (int k = 0; k < t->m; k++)
        order[k] = (scored){pow(t->profit[k] / t->weight[k], alpha) / togo[1 + k % (t->n - 1)], k};
    qsort(order, t->m, sizeof *order, by_score);
    memset(t->plan, 0, t->m);
    int step = t->m / 100, singly = step < 2, checkpoint = 0;
    for (int i = 0, visits = 0; visits < t->m && (singly || step >= 2); i++, visits++) {
        int k = order[i].item;
        if (load + t->weight[k] > t->capacity) continue;
        t->plan[k] = 1, load += t->weight[k];
        if (!singly && i % step) continue;
        double value = objective(t);
        if (value >= best) {
            best = value, kept_load = load, checkpoint = i;
            memcpy(kept, t->plan, t->m);
        } else {
            memcpy(t->plan, kept, t->m);
            load = kept_load;
            if (!singly) i = checkpoint, step = (step + 1) / 2;
        }
    }
    return objective(t);
}

static double pack_iterative(thief *t) {
    double alpha = 5, spread = 2.5, centre = pack(t, alpha);
    for (int round = 0;; round++, spread /= 2) {
        double lower = pack(t, alpha - spread), upper = pack(t, alpha + spread);
        if (round == 19 || (round && fabs(lower - centre) < 0.1 && fabs(upper - centre) < 0.1))
            break;
        if (fmax(lower, upper) > centre)
            alpha += lower > upper ? -spread : spread, centre = fmax(lower, upper);
    }
    return pack(t, alpha);
}

static double bitflip(thief *t, double best) {
    for (int i = t->n - 1; i > 0; i--)
        for (int k = t->m - t->n + t->tour[i]; k >= (i == 1) * (t->n - 1); k -= t->n - 1) {
            t->plan[k] ^= 1;
            double value = objective(t);
            if (value > best)
                best = value;
            else
                t->plan[k] ^= 1;
        }
    return best;
}

static void move(int *tour, int from, int to) {
    int city = tour[from], way = from < to ? 1 : -1;
    for (int i = from; i != to; i += way) tour[i] = tour[i + way];
    tour[to] = city;
}

static double insertion(thief *t, double best) {
    for (int i = t->n - 2; i >= 2; i--) {
        int place = i;
        for (int j = i + 1; j < t->n; j++) {
            move(t->tour, j - 1, j);
            double value = objective(t);
            if (value > best) best = value, place = j;
        }
        move(t->tour, t->n - 1, place);
    }
    return best;
}

static double ea(thief *t, double best) {
    int flips[t->m];
    for (int failures = 0; failures < 10000;) {
        int count = 0;
        for (int k = -1;
             (k += 1 + (int)(log((rand() + 1.0) / (RAND_MAX + 1.0)) / log1p(-1.0 / t->m))) < t->m;)
            t->plan[flips[count++] = k] ^= 1;
        if (!count) continue;
        double value = objective(t);
        failures = value > best ? 0 : failures + 1;
        if (value >= best)
            best = value;
        else
            while (count) t->plan[flips[--count]] ^= 1;
    }
    return best;
}

double solve(thief *t, int with_bitflip, int with_ea, int with_insertion) {
    double best = pack_iterative(t), before;
    do {
        before = best;
        if (with_bitflip) best = bitflip(t, best);
        if (with_ea) best = ea(t, best);
        if (with_insertion) best = insertion(t, best);
    } while (best > before);
    return best;
}
