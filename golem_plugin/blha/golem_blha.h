/* golem-plugin as a one-loop provider under the Binoth Les Houches Accord. Link with -lgolem_blha.
 *
 * Momenta are five doubles a particle, (E, px, py, pz, m) in GeV, physical, incoming first. `mu` is not squared.
 * Only the entries of `result` that the type of amplitude defines are written:
 *
 *   Loop            1/eps^2, 1/eps, finite part, Born
 *   Tree            result[GOLEM_BLHA_TREE_SLOT]
 *   LoopInduced     result[GOLEM_BLHA_LOOP_INDUCED_SLOT]
 *   ccTree          <M|Ti.Tj|M> at i + j(j-1)/2, for i < j
 *   scTree          <M,-|Ti.Tj|M,+> for the gluon i: real part at 2i + 2nj, imaginary part next, for n legs
 *
 * A point that cannot be evaluated gives NaN, an accuracy of 1e10, and a message on standard error.
 */
#ifndef GOLEM_BLHA_H
#define GOLEM_BLHA_H

#define GOLEM_BLHA_DIALECT "$dialect"
#define GOLEM_BLHA_BY_POINTER $by_pointer
#define GOLEM_BLHA_TREE_SLOT $tree_slot
#define GOLEM_BLHA_LOOP_INDUCED_SLOT $loop_induced_slot

#ifdef __cplusplus
extern "C" {
#endif

/* status: 1 done, 2 unknown or ignored, 0 error. */
void OLP_Start(const char *contract, int *status);
void OLP_SetParameter(const char *name, const double *re, const double *im, int *status);
void OLP_Option(const char *name_equals_value, int *status);

void OLP_Info(char name[15], char version[15], char message[255]);
void OLP_PrintParameter(const char *filename);

/* BLHA1. parameters[0] is alpha_s. The finite part of a point that misses its accuracy is NaN. */
#if GOLEM_BLHA_BY_POINTER
void OLP_EvalSubProcess(const int *label, const double *p, const double *mu, const double *parameters, double *result);
#else
void OLP_EvalSubProcess(int label, const double *p, double mu, const double *parameters, double *result);
#endif

/* BLHA2. `accuracy` is the estimated relative error of the finite part. */
void OLP_EvalSubProcess2(const int *label, const double *p, const double *mu, double *result, double *accuracy);

/* Many points of one label, several times as fast. Point i has its momenta at p + 5 * legs * i, mu[i], alpha_s[i] and
 * accuracy[i], and its result at result + stride * i. With alpha_s = NULL, the value that was set counts. With
 * accuracy = NULL, the finite part of a point that misses its accuracy is NaN. */
void golem_evaluate_batch(int label, int points, const double *p, const double *mu, const double *alpha_s,
                          double *result, int stride, double *accuracy);

/* eps+(p, q), as (re, im) for t, x, y and z, in the phase that scTree uses. */
void OLP_Polvec(const double p[4], const double q[4], double eps[8]);

/* For sctree_polvect: <M|Ti.Tj|M> for each leg j, with the gluon i = emitter (from 1) polarised along `vector`. */
void ol_evaluate_sc(int label, const double *p, int emitter, const double vector[4], double *result);

#ifdef __cplusplus
}
#endif

#endif
