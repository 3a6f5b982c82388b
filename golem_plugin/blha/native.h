/* Points that need no Python. native.py describes each amplitude as a plan, and native.c carries the plans out. */
#ifndef GOLEM_NATIVE_H
#define GOLEM_NATIVE_H

#include <stdint.h>

#pragma GCC visibility push(hidden)

enum { ONE_POINT = 0, MANY_POINTS = -1 }; /* the uses of a label; a positive one is the emitter of ol_evaluate_sc */
enum { MOST_POINTS = 256, DIGIT_BINS = 129 };

/* The same fields as `Plan` in native.py, which owns the memory. The program's inputs are the momenta, mu, alpha_s, an
 * emitter's vector and `shared`, and its outputs are the values and their accuracy. */
struct plan {
    struct plan *next;
    void (*run)(const void *header, double *work, const double *points, int64_t count, int64_t columns,
                const double *shared, double *outputs, void *callback); /* NULL leaves every point to Python */
    const void *header;
    const double *shared;
    int64_t label, use, legs, first_slot, values, work_size;
    double tolerance, default_alpha_s;
    uint64_t by_digits[DIGIT_BINS]; /* the points settled, by their estimated digits in quarters */
};

struct request {
    int label, use, points; /* at most MOST_POINTS */
    const double *p, *mu, *vector;
    const double *alpha_s; /* one a point, or NULL for `set_alpha_s`, which is 0 if it was never set */
    double set_alpha_s;
    double *result, *accuracy;
    int stride;
};

void add_plan(struct plan *plan);
void drop_plans(void);

/* Writes the results of the points that pass, and marks them in `settled`. Returns the number of legs, or NO_PLAN. */
int settle(const struct request *request, char *settled);
enum { NO_PLAN = -1 };

#pragma GCC visibility pop

#endif
