/* The entry points of the accord. They start Python, or join the one that is running, and call callbacks.py.
 * Points that pass in double precision stay in native.c.
 *
 * Python is reached through dlsym, so neither its headers nor a link to it are needed.
 * config.h, written by build.py, defines VERSION, PYTHON, LIBPYTHON, BOOT and HEEDS_STATUS.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "config.h"
#include "golem_blha.h"
#include "native.h"

enum { TABLE_VERSION = 2, LONGEST_TEXT = 4096, STOP = -1 };

/* `Table` of callbacks.py, which fills in Python's functions. Each returns 0 if it failed, or STOP to end it all. */
static struct table {
    int (*start)(const char *);
    int (*set_parameter)(const char *, double, double);
    int (*option)(const char *);
    int (*print_parameters)(const char *);
    int (*evaluate)(int, const double *, double, const double *, double *, double *);
    int (*evaluate_along)(int, const double *, int, const double *, double *);
    int (*polarisation)(const double *, const double *, double *);
    int (*prepare)(int, int);
    int (*finish)(void);
    void (*add_plan)(struct plan *);
    void (*drop_plans)(void);
    volatile double alpha_s; /* 0 until it is set */
    char alpha_s_name[16];   /* as the caller last spelled it */
} python = {.add_plan = add_plan, .drop_plans = drop_plans};

static int (*python_is_running)(void);

static void finish(void) {
    fenv_t environment;
    feholdexcept(&environment);
    if (python_is_running()) python.finish();
    fesetenv(&environment);
}

#define PY(result, name, ...) ((result(*)(__VA_ARGS__))dlsym(interpreter, #name))

static void *open_python(void) {
    void *interpreter = dlopen(NULL, RTLD_NOW);
    if (dlsym(interpreter, "Py_IsInitialized")) return interpreter;
    interpreter = dlopen(LIBPYTHON, RTLD_NOW | RTLD_GLOBAL); /* global, for the sake of extension modules */
    if (!interpreter) fprintf(stderr, "golem: error: %s; run `golem blha build` again\n", dlerror());
    return interpreter;
}

static void start_python(void) {
    void *interpreter = open_python();
    if (!interpreter) return;
    struct sigaction interrupt;
    sigaction(SIGINT, NULL, &interrupt);
    python_is_running = PY(int, Py_IsInitialized, void);
    if (!python_is_running()) {
        /* The program's name leads Python to its virtual environment. */
        wchar_t *program = PY(wchar_t *, Py_DecodeLocale, const char *, size_t *)(PYTHON, NULL);
        PY(void, Py_SetProgramName, const wchar_t *)(program);
        PY(void, Py_InitializeEx, int)(0);
        PY(void *, PyEval_SaveThread, void)();
    }
    static char script[sizeof BOOT + 100];
    uintmax_t address = (uintptr_t)&python;
    snprintf(script, sizeof script, "exec(%s, {'table': (%ju, %d)})", BOOT, address, TABLE_VERSION);
    int state = PY(int, PyGILState_Ensure, void)();
    PY(int, PyRun_SimpleStringFlags, const char *, void *)(script, NULL);
    PY(void, PyGILState_Release, int)(state);
    sigaction(SIGINT, &interrupt, NULL); /* importing `signal` took it, but Ctrl-C is the caller's */
    if (python.finish) atexit(finish);
}

static int ready(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_python);
    if (!python.start && !HEEDS_STATUS) exit(EXIT_FAILURE);
    return python.start != NULL;
}

/* The caller's floating-point traps are held during a call, since the ladder makes and discards NaNs. */
#define CALL(status, function, ...)                           \
    do {                                                      \
        fenv_t environment;                                   \
        feholdexcept(&environment);                           \
        status = ready() ? python.function(__VA_ARGS__) : 0;  \
        fesetenv(&environment);                               \
        if (status == STOP) exit(EXIT_FAILURE);               \
    } while (0)

static void fill_with_nan(double *values, int count) {
    while (count--) values[count] = NAN;
}

static void start(const char *contract, int *status) { CALL(*status, start, contract); }

static void option(const char *assignment, int *status) { CALL(*status, option, assignment); }

static void set_parameter(const char *name, const double *re, const double *im, int *status) {
    int is_alpha_s = python.alpha_s_name[0] && !strcmp(name, python.alpha_s_name);
    if (is_alpha_s && isgreater(*re, 0) && isfinite(*re) && !(im && *im)) { /* generators set it for each point */
        python.alpha_s = *re;
        *status = 1;
    } else {
        CALL(*status, set_parameter, name, *re, im ? *im : 0);
    }
}

static void print_parameters(const char *filename) {
    int done;
    CALL(done, print_parameters, filename);
}

/* As `settle`, but Python is asked for a plan that is missing, and 0 legs means that it has none. */
static int natively(struct request request, char *settled) {
    fenv_t environment;
    feholdexcept(&environment);
    request.set_alpha_s = python.alpha_s;
    int legs = settle(&request, settled);
    while (legs == NO_PLAN && ready() && python.prepare(request.label, request.use) > 0)
        legs = settle(&request, settled);
    fesetenv(&environment);
    return legs == NO_PLAN ? 0 : legs;
}

static void in_python(int label, const double *p, double mu, const double *alpha_s, double *result, double *accuracy) {
    int done;
    CALL(done, evaluate, label, p, mu, alpha_s, result, accuracy);
    if (!done && accuracy) *accuracy = 1e10;
    if (!python.start && alpha_s) fill_with_nan(result, 4);
}

static void evaluate(int label, const double *p, double mu, const double *alpha_s, double *result, double *accuracy) {
    char settled;
    natively((struct request){.label = label, .use = ONE_POINT, .points = 1, .p = p, .mu = &mu, .alpha_s = alpha_s,
                              .result = result, .accuracy = accuracy}, &settled);
    if (!settled) in_python(label, p, mu, alpha_s, result, accuracy);
}

static void evaluate_batch(int label, int points, const double *p, const double *mu, const double *alpha_s,
                           double *result, int stride, double *accuracy) {
    while (points > 0) {
        char settled[MOST_POINTS];
        int count = points < MOST_POINTS ? points : MOST_POINTS;
        int legs = natively((struct request){.label = label, .use = MANY_POINTS, .points = count, .p = p, .mu = mu,
                                             .alpha_s = alpha_s, .result = result, .stride = stride,
                                             .accuracy = accuracy}, settled);
        for (int i = 0; i < count; i++, points--, p += 5 * legs, mu++, result += stride) {
            if (!settled[i]) in_python(label, p, *mu, alpha_s, result, accuracy);
            if (alpha_s) alpha_s++;
            if (accuracy) accuracy++;
        }
    }
}

static void polarisation(const double *p, const double *q, double *eps) {
    int done;
    CALL(done, polarisation, p, q, eps);
    if (!done) fill_with_nan(eps, 8);
}

static const char NAME[] = "golem-plugin";
static const char MESSAGE[] = "One-loop reduction: Binoth, Guillet, Heinrich, Pilon and Schubert, hep-ph/0504267";

/* ---- C ---- */

void OLP_Start(const char *contract, int *status) { start(contract, status); }

void OLP_Option(const char *assignment, int *status) { option(assignment, status); }

void OLP_SetParameter(const char *name, const double *re, const double *im, int *status) {
    set_parameter(name, re, im, status);
}

void OLP_PrintParameter(const char *filename) { print_parameters(filename); }

void OLP_Info(char name[15], char version[15], char message[255]) {
    snprintf(name, 15, "%s", NAME);
    snprintf(version, 15, "%.14s", VERSION);
    snprintf(message, 255, "%s", MESSAGE);
}

#if GOLEM_BLHA_BY_POINTER
void OLP_EvalSubProcess(const int *label, const double *p, const double *mu, const double *parameters, double *result) {
    evaluate(*label, p, *mu, parameters, result, NULL);
}
#else
void OLP_EvalSubProcess(int label, const double *p, double mu, const double *parameters, double *result) {
    evaluate(label, p, mu, parameters, result, NULL);
}
#endif

void OLP_EvalSubProcess2(const int *label, const double *p, const double *mu, double *result, double *accuracy) {
    evaluate(*label, p, *mu, NULL, result, accuracy);
}

void OLP_Polvec(const double p[4], const double q[4], double eps[8]) { polarisation(p, q, eps); }

void ol_evaluate_sc(int label, const double *p, int emitter, const double vector[4], double *result) {
    char settled = 0;
    int done;
    if (emitter > 0)
        natively((struct request){.label = label, .use = emitter, .points = 1, .p = p, .vector = vector,
                                  .result = result}, &settled);
    if (!settled) CALL(done, evaluate_along, label, p, emitter, vector, result);
}

void golem_evaluate_batch(int label, int points, const double *p, const double *mu, const double *alpha_s,
                          double *result, int stride, double *accuracy) {
    evaluate_batch(label, points, p, mu, alpha_s, result, stride, accuracy);
}

/* ---- Fortran: everything by pointer, and the length of each string after the last argument ---- */

static const char *from_fortran(char *copy, const char *text, size_t length) {
    length = (unsigned)length; /* older compilers pass an int */
    snprintf(copy, LONGEST_TEXT, "%.*s", (int)(length < LONGEST_TEXT ? length : LONGEST_TEXT), text);
    return copy;
}

static void to_fortran(char *target, size_t length, const char *text) {
    for (unsigned i = 0; i < (unsigned)length; i++) target[i] = *text ? *text++ : ' ';
}

/* POWHEG passes two more integers (stage and seed), which move the length from third place to fifth. No address is as
 * small as a length, and both places are registers, so one function serves both forms. */
void olp_start_(const char *contract, int *status, uintptr_t third, uintptr_t fourth, size_t fifth) {
    char copy[LONGEST_TEXT];
    (void)fourth;
    start(from_fortran(copy, contract, third <= LONGEST_TEXT ? third : fifth), status);
}

void olp_option_(const char *assignment, int *status, size_t length) {
    char copy[LONGEST_TEXT];
    option(from_fortran(copy, assignment, length), status);
}

void olp_setparameter_(const char *name, const double *re, const double *im, int *status, size_t length) {
    char copy[LONGEST_TEXT];
    set_parameter(from_fortran(copy, name, length), re, im, status);
}

void olp_printparameter_(const char *filename, size_t length) {
    char copy[LONGEST_TEXT];
    print_parameters(from_fortran(copy, filename, length));
}

void olp_info_(char *name, char *version, char *message, size_t name_size, size_t version_size, size_t message_size) {
    to_fortran(name, name_size, NAME);
    to_fortran(version, version_size, VERSION);
    to_fortran(message, message_size, MESSAGE);
}

void olp_evalsubprocess_(const int *label, const double *p, const double *mu, const double *parameters,
                         double *result) {
    evaluate(*label, p, *mu, parameters, result, NULL);
}

void olp_evalsubprocess2_(const int *label, const double *p, const double *mu, double *result, double *accuracy) {
    evaluate(*label, p, *mu, NULL, result, accuracy);
}

void olp_polvec_(const double *p, const double *q, double *eps) { polarisation(p, q, eps); }

void golem_evaluate_batch_(const int *label, const int *points, const double *p, const double *mu,
                           const double *alpha_s, double *result, const int *stride, double *accuracy) {
    evaluate_batch(*label, *points, p, mu, alpha_s, result, *stride, accuracy);
}
