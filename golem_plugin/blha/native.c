/* The table of plans, and the running of their programs. Any number of threads may be here at once. */
#define _GNU_SOURCE
#include "native.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 1024, ALIGNMENT = 512 };

static struct plan *plans[BUCKETS];
static pthread_rwlock_t plans_lock = PTHREAD_RWLOCK_INITIALIZER;

static struct plan **bucket(int64_t label) { return &plans[(uint64_t)label % BUCKETS]; }

void add_plan(struct plan *plan) {
    pthread_rwlock_wrlock(&plans_lock);
    plan->next = *bucket(plan->label);
    *bucket(plan->label) = plan;
    pthread_rwlock_unlock(&plans_lock);
}

/* Once this returns, no thread uses any plan. */
void drop_plans(void) {
    pthread_rwlock_wrlock(&plans_lock);
    memset(plans, 0, sizeof plans);
    pthread_rwlock_unlock(&plans_lock);
}

static pthread_key_t memory_key; /* frees a thread's memory when it ends */

static void make_memory_key(void) { pthread_key_create(&memory_key, free); }

/* This thread's working memory, or NULL if there is too little. */
static double *memory_for(size_t doubles) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static __thread void *memory;
    static __thread size_t size;
    if (size < doubles) {
        void *larger;
        if (posix_memalign(&larger, ALIGNMENT, doubles * sizeof(double))) return NULL;
        free(memory);
        memory = memset(larger, 0, doubles * sizeof(double));
        size = doubles;
        pthread_once(&once, make_memory_key);
        pthread_setspecific(memory_key, memory);
    }
    return memory;
}

static void gather(const struct plan *plan, const struct request *request, double *inputs) {
    double fixed_alpha_s = request->set_alpha_s ? request->set_alpha_s : plan->default_alpha_s;
    const double *p = request->p;
    for (int point = 0; point < request->points; point++) {
        for (int leg = 0; leg < plan->legs; leg++, p += 5, inputs += 4) memcpy(inputs, p, 4 * sizeof(double));
        *inputs++ = request->mu ? request->mu[point] : 0;
        *inputs++ = request->alpha_s ? request->alpha_s[point] : fixed_alpha_s;
        for (int i = 0; request->vector && i < 4; i++) *inputs++ = request->vector[i];
    }
}

static void scatter(struct plan *plan, const struct request *request, const double *outputs, char *settled) {
    for (int point = 0; point < request->points; point++, outputs += plan->values + 1) {
        double accuracy = outputs[plan->values];
        if (!(settled[point] = accuracy <= plan->tolerance)) continue;
        double *result = request->result + (size_t)point * request->stride;
        memcpy(result + plan->first_slot, outputs, plan->values * sizeof(double));
        if (request->accuracy) request->accuracy[point] = accuracy;
        if (accuracy > 0) { /* a tree has no estimate */
            int bin = (int)fmin(-4 * log10(accuracy), DIGIT_BINS - 1);
            __atomic_fetch_add(&plan->by_digits[bin], 1, __ATOMIC_RELAXED);
        }
    }
}

static void carry_out(struct plan *plan, const struct request *request, char *settled) {
    size_t points = request->points, columns = 4 * plan->legs + 2 + (request->vector ? 4 : 0);
    double *work = memory_for(plan->work_size + points * (columns + plan->values + 1));
    if (!work) return;
    double *inputs = work + plan->work_size, *outputs = inputs + points * columns;
    gather(plan, request, inputs);
    plan->run(plan->header, work, inputs, points, columns, plan->shared, outputs, NULL);
    scatter(plan, request, outputs, settled);
}

int settle(const struct request *request, char *settled) {
    memset(settled, 0, request->points);
    pthread_rwlock_rdlock(&plans_lock);
    struct plan *plan = *bucket(request->label);
    while (plan && (plan->label != request->label || plan->use != request->use)) plan = plan->next;
    int legs = plan ? (int)plan->legs : NO_PLAN;
    if (plan && plan->run) carry_out(plan, request, settled);
    pthread_rwlock_unlock(&plans_lock);
    return legs;
}
