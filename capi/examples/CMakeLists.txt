# A project that uses the installed library. Name its prefix in CMAKE_PREFIX_PATH.
cmake_minimum_required(VERSION 3.20)
project(clock LANGUAGES C)

find_package(jit85 0.1 REQUIRED)

add_executable(clock clock.c)
target_link_libraries(clock PRIVATE jit85::jit85)

if(TARGET jit85::static)
    add_executable(clock-static clock.c)
    target_link_libraries(clock-static PRIVATE jit85::static)
endif()
