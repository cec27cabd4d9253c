cmake_minimum_required(VERSION 3.16)
project(lowrank_sample LANGUAGES C)

find_package(LowRank 0.1 REQUIRED)
add_executable(fill fill.c)
target_link_libraries(fill PRIVATE LowRank::lowrank)
