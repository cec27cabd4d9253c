/* Complex FFTs of many sequences, one in each lane. */
#include "plan.h"

#include <stdlib.h>

struct lowrank_fft_plan {
    arena memory;
    const kernel_set *kernels;
    fft_plan fft;
    double *elements;
    void *work;
};

lowrank_fft_plan *lowrank_fft_create(int32_t length, int32_t isa)
{
    const kernel_set *kernels = kernels_for(isa);
    lowrank_fft_plan *plan =
        kernels == NULL || length < 1 ? NULL : calloc(1, sizeof(lowrank_fft_plan));
    if (plan == NULL) {
        return NULL;
    }
    const size_t element_size = 2 * kernels->lanes * sizeof(double);
    plan->kernels = kernels;
    plan->elements = arena_take_zeroed(&plan->memory, (size_t)length, element_size);
    plan->work = arena_take(&plan->memory, fft_work_length((size_t)length) + 1, element_size);
    if (plan->elements == NULL || plan->work == NULL ||
        !fft_plan_init(&plan->fft, &plan->memory, (size_t)length, kernels)) {
        lowrank_fft_destroy(plan);
        return NULL;
    }
    return plan;
}

void lowrank_fft_destroy(lowrank_fft_plan *plan)
{
    if (plan != NULL) {
        arena_release(&plan->memory);
        free(plan);
    }
}

void lowrank_fft_run(lowrank_fft_plan *plan, double *data, int32_t count, int32_t sequence_stride,
                     int32_t element_stride, int32_t inverse)
{
    const size_t lanes = plan->kernels->lanes;
    const size_t across = 2 * (size_t)sequence_stride;
    const size_t along = 2 * (size_t)element_stride;
    /* The kernels' exponent is positive, and swapping the parts makes it negative. */
    const size_t real = inverse ? 0 : lanes;
    const size_t imaginary = lanes - real;
    for (size_t first = 0; first < (size_t)count; first += lanes) {
        const size_t live = smaller(lanes, (size_t)count - first);
        for (size_t k = 0; k < plan->fft.length; k++) {
            const double *from = data + first * across + k * along;
            double *to = plan->elements + 2 * lanes * k;
            for (size_t lane = 0; lane < lanes; lane++) {
                to[real + lane] = lane < live ? from[lane * across] : 0;
                to[imaginary + lane] = lane < live ? from[lane * across + 1] : 0;
            }
        }
        plan->kernels->transform(&plan->fft, plan->elements, plan->work);
        for (size_t k = 0; k < plan->fft.length; k++) {
            const double *from = plan->elements + 2 * lanes * plan->fft.position[k];
            double *to = data + first * across + k * along;
            for (size_t lane = 0; lane < live; lane++) {
                to[lane * across] = from[real + lane];
                to[lane * across + 1] = from[imaginary + lane];
            }
        }
    }
}
