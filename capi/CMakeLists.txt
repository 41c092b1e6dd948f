# Builds the C library with Cargo, and installs it with its header and the files that find it.
cmake_minimum_required(VERSION 3.20)

file(STRINGS ../Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(jit85 VERSION ${version} LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(JIT85_JIT "Include the recompiler" ON)
set(JIT85_PROFILE release CACHE STRING "Cargo's profile")
set(JIT85_TARGET "" CACHE STRING "Rust's name for the target, when cross-compiling")
set(JIT85_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
set(JIT85_CARGO_OPTIONS "" CACHE STRING "A list of further options for Cargo")
find_program(CARGO cargo REQUIRED)

# The API only grows, so this stays.
set(abi 1)
set(name jit85_capi)
set(options --profile ${JIT85_PROFILE} --target-dir "${JIT85_TARGET_DIR}" ${JIT85_CARGO_OPTIONS})
if(JIT85_TARGET)
    list(APPEND options --target ${JIT85_TARGET})
endif()
if(NOT JIT85_JIT)
    list(APPEND options --no-default-features)
endif()
string(REGEX REPLACE "^dev$" debug folder ${JIT85_PROFILE})
set(built "${JIT85_TARGET_DIR}/${JIT85_TARGET}/${folder}")

if(WIN32)
    set(shared ${name}.dll)
    if(MSVC)
        set(import ${shared}.lib)
        set(installed_import ${name}.lib)
    else()
        set(import lib${shared}.a)
        set(installed_import ${import})
    endif()
    install(PROGRAMS "${built}/${shared}" TYPE BIN)
    install(FILES "${built}/${import}" TYPE LIB RENAME ${installed_import})
else()
    # Only an installed library gets its SONAME: in Cargo's folder no file has that name.
    set(unversioned lib${name}${CMAKE_SHARED_LIBRARY_SUFFIX})
    if(APPLE)
        set(shared lib${name}.${abi}.dylib)
        set(soname @rpath/${shared})
        list(APPEND options -- -Clink-arg=-Wl,-install_name,${soname})
    else()
        set(shared ${unversioned}.${abi})
        set(soname ${shared})
        list(APPEND options -- -Clink-arg=-Wl,-soname,${soname})
    endif()
    file(CREATE_LINK ${shared} "${PROJECT_BINARY_DIR}/${unversioned}" SYMBOLIC)
    install(PROGRAMS "${built}/${unversioned}" TYPE LIB RENAME ${shared})
    install(FILES "${PROJECT_BINARY_DIR}/${unversioned}" "${built}/lib${name}.a" TYPE LIB)
    set(system_libraries pthread dl m)
endif()

add_custom_target(jit85_library ALL
    COMMAND "${CARGO}" rustc --locked --package jit85-capi ${options}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    USES_TERMINAL VERBATIM)

install(FILES include/jit85.h TYPE INCLUDE)
install(FILES ../LICENSE-APACHE ../LICENSE-MIT TYPE DOC)

# Both descriptions use relative paths, so the installed tree can move.
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/jit85")
configure_package_config_file(install/jit85-config.cmake.in jit85-config.cmake
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_BINDIR CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(jit85-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/jit85-config.cmake"
    "${PROJECT_BINARY_DIR}/jit85-config-version.cmake" DESTINATION "${package_dir}")

file(RELATIVE_PATH to_headers "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM system_libraries PREPEND -l OUTPUT_VARIABLE system_flags)
list(JOIN system_flags " " system_flags)
configure_file(install/jit85.pc.in jit85.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/jit85.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
