/* The functions of portable.h on AVX-512. */
#ifndef LOWRANK_SIMD_AVX512_H
#define LOWRANK_SIMD_AVX512_H

#include "compiler.h"

#include <immintrin.h>

#define LANES ((size_t)8)

typedef __m512d vec;

INLINE vec vec_all(double value)
{
    return _mm512_set1_pd(value);
}
INLINE vec vec_load(const double *from)
{
    return _mm512_loadu_pd(from);
}
INLINE void vec_store(double *to, vec v)
{
    _mm512_storeu_pd(to, v);
}
INLINE vec vec_add(vec a, vec b)
{
    return _mm512_add_pd(a, b);
}
INLINE vec vec_sub(vec a, vec b)
{
    return _mm512_sub_pd(a, b);
}
INLINE vec vec_mul(vec a, vec b)
{
    return _mm512_mul_pd(a, b);
}
INLINE vec vec_add_product(vec sum, vec a, vec b)
{
    return _mm512_fmadd_pd(a, b, sum);
}
INLINE vec vec_sub_product(vec sum, vec a, vec b)
{
    return _mm512_fnmadd_pd(a, b, sum);
}
INLINE size_t mask_count(unsigned mask)
{
    return (size_t)_mm_popcnt_u32(mask);
}
INLINE vec vec_keep(vec v, unsigned mask)
{
    return _mm512_maskz_mov_pd((__mmask8)mask, v);
}

INLINE vec vec_reverse(vec v)
{
    return _mm512_permutexvar_pd(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), v);
}

INLINE vec vec_flip(vec v, unsigned mask)
{
    return _mm512_mask_xor_pd(v, (__mmask8)mask, v, vec_all(-0.0));
}

INLINE vec vec_expand(const double *from, unsigned mask)
{
    return _mm512_maskz_expand_pd((__mmask8)mask, vec_load(from));
}

INLINE void vec_compress(double *to, vec v, unsigned mask)
{
    vec_store(to, _mm512_maskz_compress_pd((__mmask8)mask, v));
}

INLINE void vec_transpose(vec v[LANES])
{
    vec pairs[LANES];
    vec quads[LANES];
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        pairs[i] = _mm512_unpacklo_pd(v[2 * i], v[2 * i + 1]);
        pairs[i + 4] = _mm512_unpackhi_pd(v[2 * i], v[2 * i + 1]);
    }
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        quads[i] = _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0x88);
        quads[i + 4] = _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0xDD);
    }
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        v[i] = _mm512_shuffle_f64x2(quads[2 * i], quads[2 * i + 1], 0x88);
        v[i + 4] = _mm512_shuffle_f64x2(quads[2 * i], quads[2 * i + 1], 0xDD);
    }
}

/* Vectors of floats, of which a row of a register tile takes TILE_VECTORS. */
#define FLOAT_LANES ((size_t)16)
#define TILE_VECTORS 4

typedef __m512 floats;

INLINE floats floats_all(float value)
{
    return _mm512_set1_ps(value);
}
INLINE floats floats_load(const float *from)
{
    return _mm512_loadu_ps(from);
}
INLINE void floats_store(float *to, floats v)
{
    _mm512_storeu_ps(to, v);
}
INLINE floats floats_add_product(floats sum, floats a, floats b)
{
    return _mm512_fmadd_ps(a, b, sum);
}

#endif
