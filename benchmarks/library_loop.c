/* The library's functions over many points, as a BLHA2 generator calls them. Each point has `size` doubles. */

void one_at_a_time(void (*set)(const char *, const double *, const double *, int *),
                   void (*evaluate)(const int *, const double *, const double *, double *, double *), int label,
                   const double *p, int size, const double *mu, const double *alpha_s, int n, double *accuracy) {
    for (int i = 0; i < n; i++) {
        double zero = 0, result[128];
        int status;
        set("alphaS", alpha_s + i, &zero, &status);
        evaluate(&label, p + i * size, mu + i, result, accuracy + i);
    }
}
