/* Products of blocks that are already in cache, in single precision. */
#ifndef LOWRANK_KERNELS_PRODUCT_H
#define LOWRANK_KERNELS_PRODUCT_H

#include "../plan.h"

#define TILE_ROWS ((size_t)6)

/* So many rows of a strip of b stay in the first-level cache. Short sums also round less. */
#define TILE_DEPTH ((size_t)96)

INLINE void multiply_tile(const lowrank_product *p, size_t top, size_t left, size_t first,
                          size_t vectors)
{
    const size_t a_row = (size_t)p->a_row;
    const float *a = p->a + top * a_row + first * (size_t)p->a_depth;
    const float *b = p->b + first * (size_t)p->b_row + left;
    floats sums[TILE_ROWS][TILE_VECTORS];
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++) {
            sums[i][j] = floats_all(0);
        }
    }
    for (size_t k = smaller(TILE_DEPTH, (size_t)p->depth - first); k > 0; k--) {
        UNROLL
        for (size_t i = 0; i < TILE_ROWS; i++) {
            const floats weight = floats_all(a[i * a_row]);
            UNROLL
            for (size_t j = 0; j < vectors; j++) {
                sums[i][j] =
                    floats_add_product(sums[i][j], weight, floats_load(b + j * FLOAT_LANES));
            }
        }
        a += p->a_depth;
        b += p->b_row;
    }
    const bool adds = p->adds || first > 0;
    const size_t c_row = (size_t)p->c_row;
    float *c = p->c + top * c_row + left;
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++) {
            float *to = c + i * c_row + j * FLOAT_LANES;
            floats_store(to, adds ? floats_add_product(sums[i][j], floats_all(1), floats_load(to))
                                  : sums[i][j]);
        }
    }
}

/* The number of vectors is a constant in each call, so that the sums stay in registers. */
INLINE void multiply_strip(const lowrank_product *p, size_t left, size_t vectors)
{
    for (size_t first = 0; first < (size_t)p->depth; first += TILE_DEPTH) {
        for (size_t top = 0; top < (size_t)p->rows; top += TILE_ROWS) {
            multiply_tile(p, top, left, first, vectors);
        }
    }
}

static void multiply(const lowrank_product *product)
{
    size_t left = 0;
    size_t vectors = ((size_t)product->width + FLOAT_LANES - 1) / FLOAT_LANES;
    for (; vectors >= TILE_VECTORS; vectors -= TILE_VECTORS) {
        multiply_strip(product, left, TILE_VECTORS);
        left += TILE_VECTORS * FLOAT_LANES;
    }
    if (vectors >= 2) {
        multiply_strip(product, left, 2);
        left += 2 * FLOAT_LANES;
    }
    if (vectors % 2 == 1) {
        multiply_strip(product, left, 1);
    }
}

#endif
