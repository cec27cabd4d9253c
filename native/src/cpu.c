/* Finds the instruction sets that both the processor and the operating system support. */
#include "plan.h"

#if defined(LOWRANK_X86)
#if defined(_MSC_VER)
#include <intrin.h>
#else
#include <cpuid.h>
#endif

typedef struct {
    uint32_t eax, ebx, ecx, edx;
} registers;

static registers identify(uint32_t leaf)
{
#if defined(_MSC_VER)
    int values[4];
    __cpuidex(values, (int)leaf, 0);
    return (registers){(uint32_t)values[0], (uint32_t)values[1], (uint32_t)values[2],
                       (uint32_t)values[3]};
#else
    registers values;
    __cpuid_count(leaf, 0, values.eax, values.ebx, values.ecx, values.edx);
    return values;
#endif
}

/* The kinds of register that the operating system saves when it switches threads. */
static uint32_t saved_state(void)
{
#if defined(_MSC_VER)
    return (uint32_t)_xgetbv(0);
#else
    uint32_t low = 0;
    uint32_t high = 0;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static bool has_all(uint32_t bits, uint32_t wanted)
{
    return (bits & wanted) == wanted;
}

int32_t lowrank_dct_best_isa(void)
{
    const uint32_t fma_popcnt_osxsave_avx = 1U << 12 | 1U << 23 | 1U << 27 | 1U << 28;
    const uint32_t bmi_avx2_bmi2 = 1U << 3 | 1U << 5 | 1U << 8;
    /* MSVC's /arch:AVX512 may use all five. */
    const uint32_t avx512_f_dq_cd_bw_vl = 1U << 16 | 1U << 17 | 1U << 28 | 1U << 30 | 1U << 31;
    const uint32_t ymm_state = 0x06;
    const uint32_t zmm_state = 0xE6;
    if (identify(0).eax < 7 || !has_all(identify(1).ecx, fma_popcnt_osxsave_avx)) {
        return LOWRANK_ISA_PORTABLE;
    }
    const uint32_t features = identify(7).ebx;
    const uint32_t state = saved_state();
    if (!has_all(features, bmi_avx2_bmi2) || !has_all(state, ymm_state)) {
        return LOWRANK_ISA_PORTABLE;
    }
    return has_all(features, avx512_f_dq_cd_bw_vl) && has_all(state, zmm_state) ? LOWRANK_ISA_AVX512
                                                                                : LOWRANK_ISA_AVX2;
}

static const kernel_set *const sets[] = {&lowrank_kernels_portable, &lowrank_kernels_avx2,
                                         &lowrank_kernels_avx512};
#else
int32_t lowrank_dct_best_isa(void)
{
    return LOWRANK_ISA_PORTABLE;
}

static const kernel_set *const sets[] = {&lowrank_kernels_portable};
#endif

const kernel_set *kernels_for(int32_t isa)
{
    return isa >= 0 && isa <= lowrank_dct_best_isa() ? sets[isa] : NULL;
}

void lowrank_multiply(const lowrank_product *product, int32_t isa)
{
    sets[isa]->multiply(product);
}
