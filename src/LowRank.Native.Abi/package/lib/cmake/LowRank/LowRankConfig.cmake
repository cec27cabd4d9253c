# find_package(LowRank) gives the target LowRank::lowrank.
get_filename_component(lowrank_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET LowRank::lowrank)
    add_library(LowRank::lowrank SHARED IMPORTED)
    set_target_properties(LowRank::lowrank PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${lowrank_prefix}/include"
        IMPORTED_LOCATION "${lowrank_prefix}/lib/liblowrank${CMAKE_SHARED_LIBRARY_SUFFIX}"
        IMPORTED_IMPLIB "${lowrank_prefix}/lib/liblowrank.lib")
endif()
unset(lowrank_prefix)
