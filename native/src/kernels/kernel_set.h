/* The kernels, written once. Include this after one header of simd/. */
#ifndef LOWRANK_KERNELS_KERNEL_SET_H
#define LOWRANK_KERNELS_KERNEL_SET_H

#include "chirp.h"
#include "product.h"
#include "split.h"

#define KERNEL_SET                                                                                 \
    {                                                                                              \
        .lanes = LANES, .split = {3, {split_read, split_select, split_write}},                     \
        .chirp = {5, {chirp_read, chirp_convolve, chirp_select, chirp_correlate, chirp_write}},    \
        .run_stages = run_stages, .transform = fft_forward, .transform_filter = transform_filter,  \
        .multiply = multiply,                                                                      \
    }

#endif
