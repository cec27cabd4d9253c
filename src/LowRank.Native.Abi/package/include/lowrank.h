/* LowRank.Native: low-rank matrices from few measurements. docs/c.md is the manual.
 * Positions are 0-based, text is UTF-8, and NaN marks a gap. */
#ifndef LOWRANK_H
#define LOWRANK_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. After NOT_CONVERGED the best answer has still been written. */
enum { LOWRANK_OK = 0, LOWRANK_FAILED = 1, LOWRANK_BAD_INPUT = 2, LOWRANK_NOT_CONVERGED = 3 };
enum { LOWRANK_COLUMN_MAJOR = 0, LOWRANK_ROW_MAJOR = 1 };
/* A complex number is its real and then its imaginary part. Counts are of numbers, not of parts. */
enum { LOWRANK_DOUBLE = 0, LOWRANK_FLOAT = 1, LOWRANK_COMPLEX = 2, LOWRANK_COMPLEX_FLOAT = 3 };

/* The caller's own memory. */
typedef struct {
    void *data;
    int64_t rows, columns;
    int32_t order, type;
    int64_t leading_dimension; /* in elements; 0 if the lines lie end to end */
} lowrank_matrix;

typedef struct {
    const char *stop; /* "converged", "noise-floor", "stalled", "cancelled", ... */
    int32_t rank, iterations;
    double relative_residual, seconds;
    double validation_rmse; /* NaN if nothing was held out */
    int64_t warnings;       /* how many there are */
} lowrank_result;

typedef struct lowrank_options lowrank_options;
typedef struct lowrank_operator lowrank_operator;
typedef struct lowrank_model lowrank_model;
typedef struct lowrank_solver lowrank_solver;

const char *lowrank_version(void);
/* Why this thread's last call did not return LOWRANK_OK. */
const char *lowrank_message(void);
/* Frees a handle of any kind, or NULL. */
int lowrank_free(void *handle);
/* This thread's solves call stop(user) about every so many seconds, and are cancelled once it
 * returns other than 0. NULL ends that. */
int lowrank_set_poll(int (*stop)(void *user), void *user, double seconds);

/* Options. Wherever they are taken, NULL stands for the defaults. */
int lowrank_options_new(lowrank_options **options);
int lowrank_set_number(lowrank_options *options, const char *name, double value);
int lowrank_set_text(lowrank_options *options, const char *name, const char *value);
int lowrank_set_labels(lowrank_options *options, const char *name, int64_t count,
                       const char *const *labels);
int lowrank_set_start(lowrank_options *options, const lowrank_model *model);

/* Operators, on the column-major vector of a matrix. A map overwrites all of out and returns 0.
 * The doubles of a dense matrix are not copied, and must outlive the operator and its solvers.
 * A type is LOWRANK_DOUBLE or LOWRANK_COMPLEX, and is that of the measurements too. */
typedef int (*lowrank_map)(void *user, const double *in, double *out);
int lowrank_operator_dense(int64_t rows, int64_t columns, const lowrank_matrix *a,
                           lowrank_operator **op);
int lowrank_operator_dct(int64_t rows, int64_t columns, int64_t count, const int32_t *coefficients,
                         const int8_t *signs /* or NULL */, lowrank_operator **op);
/* The unitary 2-D DFT of each column, as an image. It is complex. */
int lowrank_operator_fourier(int64_t height, int64_t width, int64_t frames, int64_t count,
                             const int32_t *coefficients, lowrank_operator **op);
int lowrank_operator_cells(int64_t rows, int64_t columns, int type, int64_t count,
                           const int32_t *cell_rows, const int32_t *cell_columns,
                           lowrank_operator **op);
int lowrank_operator_maps(int64_t rows, int64_t columns, int type, int64_t count,
                          lowrank_map forward, lowrank_map adjoint, void *user,
                          lowrank_operator **op);

/* Fits. Each chooses its method unless the options name one. */
int lowrank_fit(const lowrank_matrix *data, const lowrank_options *options, lowrank_model **model);
int lowrank_fit_cells(int64_t rows, int64_t columns, int type, int64_t count,
                      const int32_t *cell_rows, const int32_t *cell_columns, const double *values,
                      const lowrank_options *options, lowrank_model **model);
int lowrank_recover(const lowrank_operator *op, int64_t count, const double *y,
                    const lowrank_options *options, lowrank_model **model);

/* Models. Several threads may use one at once. Text and bytes last as long as the model. */
enum {
    LOWRANK_FILLED,     /* the data with its gaps filled, or the recovered matrix */
    LOWRANK_PREDICTED,  /* the model's value in every cell */
    LOWRANK_DEVIATIONS, /* the standard deviation of each filled cell */
    LOWRANK_LEFT,       /* rows x width; left times right transposed is the model, unclipped */
    LOWRANK_RIGHT,      /* columns x width */
    LOWRANK_POINTS      /* rows x width; a model of distances has these in place of the two */
};
int lowrank_model_type(const lowrank_model *model, int *type);
int lowrank_model_shape(const lowrank_model *model, int64_t *rows, int64_t *columns,
                        int64_t *width /* or NULL */);
int lowrank_model_write(const lowrank_model *model, int what, const lowrank_matrix *destination);
int lowrank_model_predict(const lowrank_model *model, int64_t count, const int32_t *cell_rows,
                          const int32_t *cell_columns, double *values);
/* Fills new rows in place. Support: 0 enough known cells, 1 too few, 2 none. */
int lowrank_model_fill_rows(const lowrank_model *model, const lowrank_matrix *rows,
                            const lowrank_matrix *deviations /* or NULL */,
                            int32_t *support /* one a row, or NULL */);
int lowrank_model_result(const lowrank_model *model, lowrank_result *result);
int lowrank_model_warning(const lowrank_model *model, int64_t index, const char **text);
int lowrank_model_report(const lowrank_model *model, const char **json);
int lowrank_model_save(const lowrank_model *model, const char *path);
int lowrank_model_load(const char *path, lowrank_model **model);
int lowrank_model_to_bytes(const lowrank_model *model, const void **npz, int64_t *length);
int lowrank_model_from_bytes(const void *npz, int64_t length, lowrank_model **model);

/* Solvers, for streams: built once, with the option "solver". The result may be NULL. */
int lowrank_solver_new(const lowrank_operator *op, const lowrank_options *options,
                       lowrank_solver **solver);
int lowrank_solve(lowrank_solver *solver, int64_t count, const double *y,
                  const lowrank_matrix *destination, int warm_start, lowrank_result *result);
/* For a solver of cells: fills a frame in place, wherever its gaps lie. */
int lowrank_solver_fill(lowrank_solver *solver, const lowrank_matrix *frame, int warm_start,
                        lowrank_result *result);

#ifdef __cplusplus
}
#endif
#endif
