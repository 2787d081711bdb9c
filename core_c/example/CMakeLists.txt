cmake_minimum_required(VERSION 3.16)
project(meter LANGUAGES C)

add_subdirectory(.. pyharm) # or, once it is installed: find_package(pyharm 0.1 REQUIRED)

add_executable(meter main.c meter.c)
target_link_libraries(meter PRIVATE pyharm::pyharm m)
