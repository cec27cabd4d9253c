/* The partial DCT operator A: flip signs, take the orthonormal DCT-II, keep some rows.
 *
 * The shim starts no thread. An operation is a sequence of phases, and each phase is cut into the
 * plan's `parts`, which the caller may run at once on threads of its own:
 *
 *     for (phase = 0; phase < lowrank_dct_phases(plan, task.operation); phase++)
 *         for (part = 0; part < parts; part++)     // in any order, or in parallel
 *             lowrank_dct_run(plan, &task, phase, part);
 *
 * A plan owns all its scratch, so it serves one operation at a time, and running allocates nothing.
 */
#ifndef LOWRANK_DCT_H
#define LOWRANK_DCT_H

#include <stdint.h>

#if defined(_WIN32) && defined(LOWRANK_DCT_BUILD)
#define LOWRANK_API __declspec(dllexport)
#elif defined(__GNUC__)
#define LOWRANK_API __attribute__((visibility("default")))
#else
#define LOWRANK_API
#endif

typedef struct lowrank_dct_plan lowrank_dct_plan;

enum lowrank_isa { LOWRANK_ISA_PORTABLE, LOWRANK_ISA_AVX2, LOWRANK_ISA_AVX512 };

enum lowrank_dct_operation {
    LOWRANK_DCT_FORWARD, /* output[count] = A input[length] */
    LOWRANK_DCT_ADJOINT, /* output[length] = A' input[count] */
    LOWRANK_DCT_TARGET,  /* keeps y = input[count] in the plan, for the steps that follow */
    LOWRANK_DCT_STEP     /* output[length] += step * A'(y - A output), in place */
};

typedef struct {
    int32_t operation;
    const double *input;
    double *output;
    double step;
} lowrank_dct_task;

/* The best instruction set that this processor and this build share. */
LOWRANK_API int32_t lowrank_dct_best_isa(void);

/* `rows` holds `count` distinct 0-based rows in any order; `signs` holds `length` values of +1 or
 * -1, or is NULL. Neither is kept. Returns NULL on a bad argument or when memory runs out. */
LOWRANK_API lowrank_dct_plan *lowrank_dct_create(int32_t length, int32_t count, const int32_t *rows,
                                                 const int8_t *signs, int32_t parts, int32_t isa);
LOWRANK_API void lowrank_dct_destroy(lowrank_dct_plan *plan);

LOWRANK_API int32_t lowrank_dct_phases(const lowrank_dct_plan *plan, int32_t operation);
LOWRANK_API void lowrank_dct_run(lowrank_dct_plan *plan, const lowrank_dct_task *task,
                                 int32_t phase, int32_t part);

/* After a step from x: sums[0] = |y - A x|^2 before it, and sums[1] = |x|^2 after it. */
LOWRANK_API void lowrank_dct_step_sums(const lowrank_dct_plan *plan, double sums[2]);

/* The complex DFT of one length, not scaled. Real and imaginary parts lie by turns, and strides
 * count complex numbers. The exponent is negative unless `inverse`. */
typedef struct lowrank_fft_plan lowrank_fft_plan;
LOWRANK_API lowrank_fft_plan *lowrank_fft_create(int32_t length, int32_t isa);
LOWRANK_API void lowrank_fft_destroy(lowrank_fft_plan *plan);
LOWRANK_API void lowrank_fft_run(lowrank_fft_plan *plan, double *data, int32_t count,
                                 int32_t sequence_stride, int32_t element_stride, int32_t inverse);

/* c = a b, or c += a b, in single precision. Element (i, k) of a lies at i a_row + k a_depth; b and
 * c are row-major. There must be room for `rows` rounded up to 6, and `width` rounded up to 16. */
typedef struct {
    const float *a, *b;
    float *c;
    int32_t rows, depth, width;
    int32_t a_row, a_depth, b_row, c_row;
    int32_t adds;
} lowrank_product;

/* The processor must have the instruction set. That is not checked, since asking it is slow. */
LOWRANK_API void lowrank_multiply(const lowrank_product *product, int32_t isa);

#endif
