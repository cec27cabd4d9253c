/* What a plan holds. docs/dct.md explains the two routes and the words used here. */
#ifndef LOWRANK_PLAN_H
#define LOWRANK_PLAN_H

#include "arithmetic.h"
#include "fft_plan.h"
#include "lowrank_dct.h"
#include "tuning.h"

/* The chirp route's columns are complex, so half as many fill a panel. */
enum { CHIRP_COLUMNS = PANEL_COLUMNS / 2, MAX_PASSES = 5 };

typedef void pass_function(lowrank_dct_plan *plan, const lowrank_dct_task *task, size_t part);

/* The passes of a step. The middle one meets the kept rows: the forward operation ends with it,
 * and the adjoint begins with it. */
typedef struct {
    int32_t count;
    pass_function *passes[MAX_PASSES];
} pass_list;

/* All the code that is compiled once for each instruction set. */
struct kernel_set {
    size_t lanes;
    pass_list split, chirp;
    void (*run_stages)(const fft_plan *plan, void *elements);
    void (*transform)(const fft_plan *plan, void *elements, void *work);
    void (*transform_filter)(lowrank_dct_plan *plan);
    void (*multiply)(const lowrank_product *product);
};

/* The matrix of a four-step FFT. A column pass takes a panel of columns at a time, with a column
 * in each lane; a row pass takes a block of rows, with a row in each lane. */
typedef struct {
    size_t height, width;
    size_t panels, blocks;
} grid_shape;

/* Which coefficients are kept. A slot is a coefficient's place in the order in which the middle
 * pass meets them, and a section is the slots of one of its blocks or panels. */
typedef struct {
    size_t count;
    size_t section_words;
    uint64_t *mask; /* a bit for each slot */
    uint32_t *rank; /* kept slots before each word of the mask */
    int32_t *order; /* the caller's index of each kept slot */
    double *target; /* y, by kept slot */
} kept_rows;

/* One part's own memory. */
typedef struct {
    void *panel;
    void *fft_work;
    double *packed; /* the kept coefficients of one section */
    double sums[2];
} workspace;

struct lowrank_dct_plan {
    arena memory;
    const kernel_set *kernels;
    const pass_list *route;
    size_t length;
    size_t parts; /* those that have work, which may be fewer than the caller runs */
    workspace *workspaces;
    kept_rows kept;

    grid_shape grid;
    fft_plan column_fft, row_fft;
    void *scratch; /* elements [blocks][block_stride] */
    size_t block_stride;
    size_t group_stride; /* elements between the FFTs of a panel */
    void *twiddles;      /* elements [blocks][twiddle_stride]: the fine table, then the coarse */
    size_t twiddle_stride;

    struct {
        uint32_t *flips;  /* [panels][height], a bit for each column whose sign is -1 */
        scalar *rotation; /* [width], from the row FFT's output to cosine coefficients */
    } split;

    struct {
        size_t rows;    /* of the grid that the signal reaches */
        void *before;   /* elements [panels][rows][groups]: the input's chirp, with the signs */
        void *after;    /* the same for the output, with the scale */
        void *spectrum; /* elements [blocks][width], of the filter */
    } chirp;
};

/* Row k of the grid is multiplied at column j by scale * w^(k (first + j step)), where w is the
 * first root of unity of the order. */
typedef struct {
    uint64_t order, first, step;
    double scale;
} twiddle_rule;

/* Writes the slot of each row. */
typedef void slot_function(const lowrank_dct_plan *plan, const int32_t *rows, size_t count,
                           uint64_t *slots);

const kernel_set *kernels_for(int32_t isa);
extern const kernel_set lowrank_kernels_portable, lowrank_kernels_avx2, lowrank_kernels_avx512;

/* Roughly the time of a column pass and a row pass, when a panel holds `columns` columns. */
double grid_cost(grid_shape grid, size_t columns, size_t lanes, size_t parts);
bool grid_init(lowrank_dct_plan *plan, twiddle_rule rule, size_t section_slots);

/* Each writes the best grid of its route, and returns its cost. */
double split_choose(size_t length, size_t lanes, size_t parts, grid_shape *best);
double chirp_choose(size_t length, size_t lanes, size_t parts, grid_shape *best);
bool split_init(lowrank_dct_plan *plan, const int32_t *rows, const int8_t *signs);
bool chirp_init(lowrank_dct_plan *plan, const int32_t *rows, const int8_t *signs);

/* Also fails when a row is repeated. */
bool kept_init(lowrank_dct_plan *plan, const int32_t *rows, size_t sections, slot_function *locate);

/* Stores `value` as number `index` of an array of elements, counting through the lanes. */
static inline void set_lane(void *elements, size_t lanes, size_t index, scalar value)
{
    double *re = (double *)elements + 2 * index - (index & (lanes - 1));
    re[0] = value.re;
    re[lanes] = value.im;
}

#endif
