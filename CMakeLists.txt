cmake_minimum_required(VERSION 3.18...4.1)
project(choiceopt LANGUAGES CXX)

option(CHOICEOPT_PYTHON "Build the Python extension" ON)
option(CHOICEOPT_BENCHMARKS "Build the microbenchmarks (needs Google Benchmark)" OFF)
option(CHOICEOPT_WERROR "Treat compiler warnings as errors" OFF)
set(CHOICEOPT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Threads REQUIRED)

file(GLOB core_sources CONFIGURE_DEPENDS cpp/*/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/cpp/bindings/[^/]*$")
add_library(choiceopt STATIC ${core_sources})
target_include_directories(choiceopt PUBLIC cpp)
target_link_libraries(choiceopt PUBLIC Threads::Threads)
# Neither math flag changes a result; they let loops with selects and roots vectorise.
target_compile_options(choiceopt PUBLIC
  -Wall -Wextra -Wpedantic -Wshadow -fopenmp-simd -fno-trapping-math -fno-math-errno
  $<$<BOOL:${CHOICEOPT_WERROR}>:-Werror>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # These choose among instructions and add none, so the binary still runs on any processor.
  target_compile_options(choiceopt PUBLIC -mtune=skylake -mprefer-vector-width=512)
endif()
# Ties are decided on utility + sensitivity * price with each step rounded, on every processor.
file(GLOB pricing_sources cpp/pricing/*.cpp)
set_source_files_properties(${pricing_sources} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# The sweep only proposes duals, which are checked afterwards. These flags give it vector min and max.
set_source_files_properties(cpp/ranklist/sweep.cpp PROPERTIES
  COMPILE_OPTIONS "-ffinite-math-only;-fno-signed-zeros")
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # These passes turn the selects in loops over lanes into branches, which do not vectorise.
  set_property(SOURCE cpp/gev/planes.cpp cpp/gev/node_attractions.cpp cpp/pricing/box_bound.cpp
    cpp/ranklist/ranker.cpp APPEND PROPERTY COMPILE_OPTIONS -fno-thread-jumps -fno-loop-unroll-and-jam)
endif()
if(CHOICEOPT_SANITIZE)
  target_compile_options(choiceopt PUBLIC
    -fsanitize=${CHOICEOPT_SANITIZE} -fno-sanitize-recover=all -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(choiceopt PUBLIC -fsanitize=${CHOICEOPT_SANITIZE})
endif()

if(CHOICEOPT_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE choiceopt)
  # As one unit, the bindings compile pybind11's templates once rather than once per file.
  # They hold no hot loop.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(_core PRIVATE -O1)
  install(TARGETS _core DESTINATION choiceopt)
  install(DIRECTORY examples DESTINATION choiceopt FILES_MATCHING PATTERN "*.toml" PATTERN "*.csv"
    PATTERN __pycache__ EXCLUDE)
endif()

if(CHOICEOPT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  file(GLOB benchmark_sources CONFIGURE_DEPENDS bench/kernels/*.cpp)
  add_executable(kernels ${benchmark_sources})
  target_link_libraries(kernels PRIVATE choiceopt benchmark::benchmark benchmark::benchmark_main)
endif()
