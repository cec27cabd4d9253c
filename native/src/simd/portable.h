/* Vectors of two doubles in plain C. The other headers of this folder give the same functions.
 * Bit i of a mask stands for lane i, and a mask has no other bits. */
#ifndef LOWRANK_SIMD_PORTABLE_H
#define LOWRANK_SIMD_PORTABLE_H

#include "compiler.h"

#define LANES ((size_t)2)

typedef struct {
    double low, high;
} vec;

INLINE vec vec_all(double value)
{
    return (vec){value, value};
}
INLINE vec vec_load(const double *from)
{
    return (vec){from[0], from[1]};
}
INLINE vec vec_add(vec a, vec b)
{
    return (vec){a.low + b.low, a.high + b.high};
}
INLINE vec vec_sub(vec a, vec b)
{
    return (vec){a.low - b.low, a.high - b.high};
}
INLINE vec vec_mul(vec a, vec b)
{
    return (vec){a.low * b.low, a.high * b.high};
}
INLINE vec vec_add_product(vec sum, vec a, vec b)
{
    return vec_add(sum, vec_mul(a, b));
}
INLINE vec vec_sub_product(vec sum, vec a, vec b)
{
    return vec_sub(sum, vec_mul(a, b));
}
INLINE vec vec_reverse(vec v)
{
    return (vec){v.high, v.low};
}
INLINE size_t mask_count(unsigned mask)
{
    return (mask & 1) + (mask >> 1);
}

INLINE void vec_store(double *to, vec v)
{
    to[0] = v.low;
    to[1] = v.high;
}

/* Negates the lanes of the mask. */
INLINE vec vec_flip(vec v, unsigned mask)
{
    static const vec signs[4] = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
    return vec_mul(v, signs[mask]);
}

/* Zeroes the lanes outside the mask. Indexing avoids a branch that could not be predicted. */
INLINE vec vec_keep(vec v, unsigned mask)
{
    const double choices[3] = {0, v.low, v.high};
    return (vec){choices[mask & 1], choices[mask & 2]};
}

/* Deals consecutive values to the lanes of the mask, and zero to the rest. Reads a whole vector. */
INLINE vec vec_expand(const double *from, unsigned mask)
{
    return vec_keep((vec){from[0], from[mask & 1]}, mask);
}

/* Stores the lanes of the mask consecutively. May write a whole vector. */
INLINE void vec_compress(double *to, vec v, unsigned mask)
{
    to[0] = v.low;
    to[mask & 1] = v.high;
}

INLINE void vec_transpose(vec v[LANES])
{
    const double corner = v[0].high;
    v[0].high = v[1].low;
    v[1].low = corner;
}

/* Vectors of floats, of which a row of a register tile takes TILE_VECTORS. */
#define FLOAT_LANES ((size_t)4)
#define TILE_VECTORS 2

typedef struct {
    float lane[4];
} floats;

INLINE floats floats_all(float value)
{
    return (floats){{value, value, value, value}};
}
INLINE floats floats_load(const float *from)
{
    return (floats){{from[0], from[1], from[2], from[3]}};
}
INLINE void floats_store(float *to, floats v)
{
    for (size_t i = 0; i < FLOAT_LANES; i++) {
        to[i] = v.lane[i];
    }
}
INLINE floats floats_add_product(floats sum, floats a, floats b)
{
    for (size_t i = 0; i < FLOAT_LANES; i++) {
        sum.lane[i] += a.lane[i] * b.lane[i];
    }
    return sum;
}

#endif
