/* The functions of portable.h on AVX2 and FMA. */
#ifndef LOWRANK_SIMD_AVX2_H
#define LOWRANK_SIMD_AVX2_H

#include "compiler.h"

#include <immintrin.h>
#include <stdint.h>

#define LANES ((size_t)4)

typedef __m256d vec;

/* By mask: all ones in its lanes, then the shuffles of 32-bit halves that expand and compress. */
static const _Alignas(32) int64_t LANE_BITS[16][4] = {
    {0, 0, 0, 0},   {-1, 0, 0, 0},   {0, -1, 0, 0},   {-1, -1, 0, 0},
    {0, 0, -1, 0},  {-1, 0, -1, 0},  {0, -1, -1, 0},  {-1, -1, -1, 0},
    {0, 0, 0, -1},  {-1, 0, 0, -1},  {0, -1, 0, -1},  {-1, -1, 0, -1},
    {0, 0, -1, -1}, {-1, 0, -1, -1}, {0, -1, -1, -1}, {-1, -1, -1, -1}};
static const _Alignas(32) int32_t EXPANSIONS[16][8] = {
    {0, 1, 0, 1, 0, 1, 0, 1}, {0, 1, 2, 3, 2, 3, 2, 3}, {0, 1, 0, 1, 2, 3, 2, 3},
    {0, 1, 2, 3, 4, 5, 4, 5}, {0, 1, 0, 1, 0, 1, 2, 3}, {0, 1, 2, 3, 2, 3, 4, 5},
    {0, 1, 0, 1, 2, 3, 4, 5}, {0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 0, 1, 0, 1, 0, 1},
    {0, 1, 2, 3, 2, 3, 2, 3}, {0, 1, 0, 1, 2, 3, 2, 3}, {0, 1, 2, 3, 4, 5, 4, 5},
    {0, 1, 0, 1, 0, 1, 2, 3}, {0, 1, 2, 3, 2, 3, 4, 5}, {0, 1, 0, 1, 2, 3, 4, 5},
    {0, 1, 2, 3, 4, 5, 6, 7}};
static const _Alignas(32) int32_t COMPRESSIONS[16][8] = {
    {0, 1, 0, 1, 0, 1, 0, 1}, {0, 1, 0, 1, 0, 1, 0, 1}, {2, 3, 0, 1, 0, 1, 0, 1},
    {0, 1, 2, 3, 0, 1, 0, 1}, {4, 5, 0, 1, 0, 1, 0, 1}, {0, 1, 4, 5, 0, 1, 0, 1},
    {2, 3, 4, 5, 0, 1, 0, 1}, {0, 1, 2, 3, 4, 5, 0, 1}, {6, 7, 0, 1, 0, 1, 0, 1},
    {0, 1, 6, 7, 0, 1, 0, 1}, {2, 3, 6, 7, 0, 1, 0, 1}, {0, 1, 2, 3, 6, 7, 0, 1},
    {4, 5, 6, 7, 0, 1, 0, 1}, {0, 1, 4, 5, 6, 7, 0, 1}, {2, 3, 4, 5, 6, 7, 0, 1},
    {0, 1, 2, 3, 4, 5, 6, 7}};

INLINE vec vec_all(double value)
{
    return _mm256_set1_pd(value);
}
INLINE vec vec_load(const double *from)
{
    return _mm256_loadu_pd(from);
}
INLINE void vec_store(double *to, vec v)
{
    _mm256_storeu_pd(to, v);
}
INLINE vec vec_add(vec a, vec b)
{
    return _mm256_add_pd(a, b);
}
INLINE vec vec_sub(vec a, vec b)
{
    return _mm256_sub_pd(a, b);
}
INLINE vec vec_mul(vec a, vec b)
{
    return _mm256_mul_pd(a, b);
}
INLINE vec vec_add_product(vec sum, vec a, vec b)
{
    return _mm256_fmadd_pd(a, b, sum);
}
INLINE vec vec_sub_product(vec sum, vec a, vec b)
{
    return _mm256_fnmadd_pd(a, b, sum);
}
INLINE size_t mask_count(unsigned mask)
{
    return (size_t)_mm_popcnt_u32(mask);
}
INLINE vec vec_reverse(vec v)
{
    return _mm256_permute4x64_pd(v, 0x1B);
}

INLINE vec vec_keep(vec v, unsigned mask)
{
    return _mm256_and_pd(v,
                         _mm256_castsi256_pd(_mm256_load_si256((const __m256i *)LANE_BITS[mask])));
}

INLINE vec vec_flip(vec v, unsigned mask)
{
    return _mm256_xor_pd(v, vec_keep(vec_all(-0.0), mask));
}

INLINE vec shuffle_halves(vec v, const int32_t sources[8])
{
    const __m256i indices = _mm256_load_si256((const __m256i *)sources);
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(v), indices));
}

INLINE vec vec_expand(const double *from, unsigned mask)
{
    return vec_keep(shuffle_halves(vec_load(from), EXPANSIONS[mask]), mask);
}

INLINE void vec_compress(double *to, vec v, unsigned mask)
{
    vec_store(to, shuffle_halves(v, COMPRESSIONS[mask]));
}

INLINE void vec_transpose(vec v[LANES])
{
    const vec even01 = _mm256_unpacklo_pd(v[0], v[1]);
    const vec odd01 = _mm256_unpackhi_pd(v[0], v[1]);
    const vec even23 = _mm256_unpacklo_pd(v[2], v[3]);
    const vec odd23 = _mm256_unpackhi_pd(v[2], v[3]);
    v[0] = _mm256_permute2f128_pd(even01, even23, 0x20);
    v[1] = _mm256_permute2f128_pd(odd01, odd23, 0x20);
    v[2] = _mm256_permute2f128_pd(even01, even23, 0x31);
    v[3] = _mm256_permute2f128_pd(odd01, odd23, 0x31);
}

/* Vectors of floats, of which a row of a register tile takes TILE_VECTORS. */
#define FLOAT_LANES ((size_t)8)
#define TILE_VECTORS 2

typedef __m256 floats;

INLINE floats floats_all(float value)
{
    return _mm256_set1_ps(value);
}
INLINE floats floats_load(const float *from)
{
    return _mm256_loadu_ps(from);
}
INLINE void floats_store(float *to, floats v)
{
    _mm256_storeu_ps(to, v);
}
INLINE floats floats_add_product(floats sum, floats a, floats b)
{
    return _mm256_fmadd_ps(a, b, sum);
}

#endif
