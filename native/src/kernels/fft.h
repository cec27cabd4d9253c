/* Runs an fft_plan: decimation in frequency forwards, and its transpose for the adjoint. */
#ifndef LOWRANK_KERNELS_FFT_H
#define LOWRANK_KERNELS_FFT_H

#include "butterflies.h"

/* One butterfly of a stage. The first of each piece has twiddles of 1, which it skips. */
INLINE void small_step(element *data, size_t radix, size_t span, const scalar *twiddles,
                       const scalar *unit_roots, bool twiddled, bool adjoint)
{
    element z[8];
    UNROLL
    for (size_t k = 0; k < radix; k++) {
        element value = data[k * span];
        if (twiddled && adjoint && k > 0) {
            value = times_conjugate(value, broadcast(&twiddles[k - 1]));
        }
        z[k] = swapped_if(adjoint, value);
    }
    small_butterfly(z, radix, unit_roots);
    UNROLL
    for (size_t k = 0; k < radix; k++) {
        element value = swapped_if(adjoint, z[k]);
        if (twiddled && !adjoint && k > 0) {
            value = times(value, broadcast(&twiddles[k - 1]));
        }
        data[k * span] = value;
    }
}

INLINE void small_stage(const fft_stage *stage, element *data, size_t length, size_t radix,
                        bool adjoint)
{
    const size_t span = stage->span;
    const scalar *twiddles = stage->twiddles;
    /* A copy that no store can alias, so that it stays in registers. */
    scalar unit_roots[8];
    UNROLL
    for (size_t k = 0; k < radix; k++) {
        unit_roots[k] = stage->roots[k];
    }
    for (element *piece = data; piece < data + length; piece += radix * span) {
        small_step(piece, radix, span, twiddles, unit_roots, false, adjoint);
        for (size_t j = 1; j < span; j++) {
            small_step(piece + j, radix, span, twiddles + j * (radix - 1), unit_roots, true,
                       adjoint);
        }
    }
}

INLINE void large_stage(const fft_stage *stage, element *data, size_t length, bool adjoint)
{
    const size_t radix = stage->radix;
    const size_t span = stage->span;
    element z[MAX_RADIX];
    for (element *piece = data; piece < data + length; piece += radix * span) {
        for (size_t j = 0; j < span; j++) {
            const scalar *twiddles = stage->twiddles + j * (radix - 1);
            z[0] = swapped_if(adjoint, piece[j]);
            for (size_t k = 1; k < radix; k++) {
                const element value = piece[j + k * span];
                z[k] = adjoint
                           ? swapped_if(true, times_conjugate(value, broadcast(&twiddles[k - 1])))
                           : value;
            }
            large_butterfly(z, radix, stage->roots);
            piece[j] = swapped_if(adjoint, z[0]);
            for (size_t k = 1; k < radix; k++) {
                piece[j + k * span] =
                    adjoint ? swapped_if(true, z[k]) : times(z[k], broadcast(&twiddles[k - 1]));
            }
        }
    }
}

INLINE void any_stage(const fft_stage *stage, element *data, size_t length, bool adjoint)
{
    switch (stage->radix) {
    case 2:
        small_stage(stage, data, length, 2, adjoint);
        break;
    case 3:
        small_stage(stage, data, length, 3, adjoint);
        break;
    case 4:
        small_stage(stage, data, length, 4, adjoint);
        break;
    case 5:
        small_stage(stage, data, length, 5, adjoint);
        break;
    case 7:
        small_stage(stage, data, length, 7, adjoint);
        break;
    case 8:
        small_stage(stage, data, length, 8, adjoint);
        break;
    default:
        large_stage(stage, data, length, adjoint);
        break;
    }
}

static void forward_stage(const fft_stage *stage, element *data, size_t length)
{
    any_stage(stage, data, length, false);
}

static void adjoint_stage(const fft_stage *stage, element *data, size_t length)
{
    any_stage(stage, data, length, true);
}

/* The length of the pieces that the inner stages finish one at a time. */
static size_t inner_length(const fft_plan *plan)
{
    return plan->outer_stages == 0 ? plan->staged_length
                                   : plan->stages[plan->outer_stages - 1].span;
}

static void run_stages(const fft_plan *plan, void *elements)
{
    element *data = elements;
    const size_t inner = inner_length(plan);
    for (size_t s = 0; s < plan->outer_stages; s++) {
        forward_stage(&plan->stages[s], data, plan->staged_length);
    }
    for (size_t first = 0; first < plan->staged_length; first += inner) {
        for (size_t s = plan->outer_stages; s < plan->stage_count; s++) {
            forward_stage(&plan->stages[s], data + first, inner);
        }
    }
}

static void run_adjoint_stages(const fft_plan *plan, element *data)
{
    const size_t inner = inner_length(plan);
    for (size_t first = 0; first < plan->staged_length; first += inner) {
        for (size_t s = plan->stage_count; s > plan->outer_stages; s--) {
            adjoint_stage(&plan->stages[s - 1], data + first, inner);
        }
    }
    for (size_t s = plan->outer_stages; s > 0; s--) {
        adjoint_stage(&plan->stages[s - 1], data, plan->staged_length);
    }
}

INLINE void bluestein(const fft_plan *plan, element *data, element *work, bool adjoint)
{
    const size_t length = plan->length;
    const size_t padded = plan->staged_length;
    const scalar *chirp = plan->chirp;
    const scalar *spectrum = plan->spectrum;
    for (size_t j = 0; j < length; j++) {
        work[j] = times(swapped_if(adjoint, data[j]), broadcast(&chirp[j]));
    }
    for (size_t j = length; j < padded; j++) {
        work[j] = zero_element();
    }
    run_stages(plan, work);
    for (size_t k = 0; k < padded; k++) {
        work[k] = times(work[k], broadcast(&spectrum[k]));
    }
    run_adjoint_stages(plan, work);
    for (size_t k = 0; k < length; k++) {
        data[k] = swapped_if(adjoint, times(work[k], broadcast(&chirp[k])));
    }
}

static void fft_forward(const fft_plan *plan, void *data, void *work)
{
    if (plan->chirp == NULL) {
        run_stages(plan, data);
    } else {
        bluestein(plan, data, work, false);
    }
}

static void fft_adjoint(const fft_plan *plan, element *data, element *work)
{
    if (plan->chirp == NULL) {
        run_adjoint_stages(plan, data);
    } else {
        bluestein(plan, data, work, true);
    }
}

#endif
