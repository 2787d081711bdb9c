# What find_package(pyharm) reads.
include("${CMAKE_CURRENT_LIST_DIR}/pyharm-targets.cmake")
