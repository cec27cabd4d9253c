cmake_minimum_required(VERSION 3.16)
project(lowrank_dct LANGUAGES C)

option(LOWRANK_TESTS "Build the test program, which ctest runs" OFF)
option(LOWRANK_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The generator expression stops multi-config generators from adding a folder of their own.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}/lib>")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}/lib>")

if(MSVC)
    # A static C runtime, so that the DLL needs no redistributable.
    set(CMAKE_MSVC_RUNTIME_LIBRARY "MultiThreaded$<$<CONFIG:Debug>:Debug>")
    add_compile_options(/W3)
    set(avx2_options /arch:AVX2)
    set(avx512_options /arch:AVX512)
else()
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wvla)
    set(avx2_options -mavx2 -mfma -mpopcnt -mbmi -mbmi2)
    if(MINGW AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
        # GCC does not align the Windows stack for the wide vectors it spills (GCC bug 54412).
        list(APPEND avx2_options -Wa,-muse-unaligned-vector-move)
        add_link_options(-static-libgcc)
    endif()
    set(avx512_options ${avx2_options} -mavx512f -mavx512dq)
endif()

if(LOWRANK_SANITIZE AND MSVC)
    add_compile_options(/fsanitize=address /Zi)
elseif(LOWRANK_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
    add_link_options(-fsanitize=address,undefined)
endif()

add_library(lowrank_dct SHARED
    src/arena.c
    src/batch_fft.c
    src/chirp_plan.c
    src/cpu.c
    src/dct.c
    src/fft_plan.c
    src/grid.c
    src/kept.c
    src/kernels_portable.c
    src/roots.c
    src/split_plan.c)
target_include_directories(lowrank_dct PUBLIC include PRIVATE src)
target_compile_definitions(lowrank_dct PRIVATE LOWRANK_DCT_BUILD)

# Asks the compiler, because CMAKE_SYSTEM_PROCESSOR may name the host and not the target.
include(CheckCSourceCompiles)
check_c_source_compiles("
    #if !defined(__x86_64__) && !defined(_M_X64) || defined(_M_ARM64EC)
    #error
    #endif
    int main(void) { return 0; }" LOWRANK_TARGET_IS_X64)
if(LOWRANK_TARGET_IS_X64)
    target_sources(lowrank_dct PRIVATE src/kernels_avx2.c src/kernels_avx512.c)
    target_compile_definitions(lowrank_dct PRIVATE LOWRANK_X86)
    set_source_files_properties(src/kernels_avx2.c PROPERTIES COMPILE_OPTIONS "${avx2_options}")
    set_source_files_properties(src/kernels_avx512.c PROPERTIES COMPILE_OPTIONS "${avx512_options}")
endif()

if(WIN32)
    set_target_properties(lowrank_dct PROPERTIES PREFIX "")
else()
    target_compile_definitions(lowrank_dct PRIVATE _DEFAULT_SOURCE) # posix_memalign and madvise
    target_link_libraries(lowrank_dct PUBLIC m)
endif()

if(LOWRANK_TESTS)
    enable_testing()
    add_executable(lowrank_dct_tests tests/arguments.c tests/main.c tests/operations.c tests/problem.c)
    target_link_libraries(lowrank_dct_tests PRIVATE lowrank_dct)
    if(LOWRANK_SANITIZE AND NOT MSVC)
        # The direct sums never call the library, and checking them would take most of the run.
        set_source_files_properties(tests/problem.c PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O2")
    endif()
    foreach(suite arguments small large)
        add_test(NAME ${suite} COMMAND lowrank_dct_tests ${suite})
    endforeach()
endif()
