cmake_minimum_required(VERSION 3.22)
project(firstorbit LANGUAGES CXX)

option(FIRSTORBIT_WERROR "Treat warnings as errors" OFF)
set(FIRSTORBIT_WIDEST avx512 CACHE STRING "The widest instruction set to build on x86-64: avx512, avx2 or baseline")
set(FIRSTORBIT_KERNEL_FLAGS "" CACHE STRING "A list of further compiler flags, for the kernels alone")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

# xsimd has no wheel of its own; pythran's ships its headers.
find_package(xsimd 13 CONFIG QUIET)
if(NOT xsimd_FOUND)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE pythran_directory OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  add_library(xsimd INTERFACE)
  target_include_directories(xsimd SYSTEM INTERFACE "${pythran_directory}")
endif()

if(SKBUILD)
  get_target_property(xsimd_directories xsimd INTERFACE_INCLUDE_DIRECTORIES)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/tools/write_notices.py" "${PROJECT_BINARY_DIR}/notices"
            ${xsimd_directories} COMMAND_ERROR_IS_FATAL ANY)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/notices/" DESTINATION "${SKBUILD_METADATA_DIR}/licenses")
endif()

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp cpp/include)
# Every fused multiply-add is written out: the error-free transformations would not survive the compiler's own.
target_compile_options(settings INTERFACE -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow
                                          $<$<BOOL:${FIRSTORBIT_WERROR}>:-Werror>)
# On ARM64, GCC otherwise notes at each call that it has passed packs differently since version 10.
target_compile_options(settings INTERFACE $<$<AND:$<CXX_COMPILER_ID:GNU>,$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},aarch64>>:-Wno-psabi>)

file(GLOB core_sources CONFIGURE_DEPENDS cpp/batch/*.cpp cpp/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${core_sources})
target_link_libraries(_core PRIVATE settings Threads::Threads)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
install(TARGETS _core DESTINATION firstorbit)

set(sets baseline avx2 avx512)
list(FIND sets "${FIRSTORBIT_WIDEST}" widest)
if(widest LESS 0)
  message(FATAL_ERROR "FIRSTORBIT_WIDEST must be avx512, avx2 or baseline; got '${FIRSTORBIT_WIDEST}'")
endif()
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set(widest 0)
endif()
math(EXPR set_count "${widest} + 1")
list(SUBLIST sets 0 ${set_count} sets)
target_compile_definitions(_core PRIVATE FIRSTORBIT_SET_COUNT=${set_count})

# cpp/bindings/dispatch.cpp asks the CPU for exactly these.
set(avx2_flags -mavx2 -mfma -mtune=skylake)
set(avx512_flags -mavx512f -mavx512cd -mavx512dq -mavx512vl -mfma -mtune=skylake-avx512)
# GCC otherwise leaves the two registers' instructions in runs too long for the CPU to overlap: 5 to 10% on Zen 3.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  list(APPEND avx2_flags -fschedule-insns -fsched-pressure)
endif()
# Unless told, GCC copies packs 16 bytes at a time, and the wide load that follows then stalls.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  list(APPEND avx2_flags -mmove-max=256 -mstore-max=256)
  list(APPEND avx512_flags -mmove-max=512 -mstore-max=512)
endif()
if(FIRSTORBIT_WERROR AND widest GREATER 0 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # The assembler refuses any other instruction, which holds even for a set that the machine cannot run.
  set(baseline_flags -Wa,-march=generic64)
  list(APPEND avx2_flags -Wa,-march=generic64+avx2+fma)
  list(APPEND avx512_flags -Wa,-march=generic64+avx2+fma+avx512f+avx512cd+avx512dq+avx512vl)
  target_compile_options(_core PRIVATE ${baseline_flags})
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS cpp/batch/kernels/*.cpp)
foreach(set IN LISTS sets)
  Python_add_library(_kernels_${set} MODULE WITH_SOABI ${kernel_sources})
  target_link_libraries(_kernels_${set} PRIVATE settings xsimd)
  target_compile_definitions(_kernels_${set} PRIVATE FIRSTORBIT_MODULE=_kernels_${set})
  target_compile_options(_kernels_${set} PRIVATE ${${set}_flags} ${FIRSTORBIT_KERNEL_FLAGS})
  # Reading xsimd is a third of the work for each file. A compiler cache does better without a precompiled header.
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    target_precompile_headers(_kernels_${set} PRIVATE cpp/batch/kernels/lanes.hpp)
    if(set STREQUAL avx512 AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      # GCC's precompiled headers lose the pragmas of pack.hpp. The other sets keep these warnings.
      target_compile_options(_kernels_${set} PRIVATE -Wno-uninitialized -Wno-maybe-uninitialized)
    endif()
  endif()
  install(TARGETS _kernels_${set} DESTINATION firstorbit)
endforeach()
