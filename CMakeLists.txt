cmake_minimum_required(VERSION 3.18...3.31)
project(gmcrt LANGUAGES CXX)

option(GMCRT_WERROR "Treat warnings as errors" OFF)
option(GMCRT_SANITIZE "Build under AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GMCRT_NATIVE_TUNING "Tune for this machine's processor; the code still runs on others" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM"
   OR (CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 9))
  message(FATAL_ERROR "gmcrt needs GCC 9 or later, or Clang; name one with CXX=...")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Link-time optimisation could move code between instruction sets.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

include_directories(cpp)
# Contraction is off so that every lane rounds alike; see cpp/math/native.hpp.
add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  add_compile_options(-fp-model=precise)
endif()
if(GMCRT_WERROR)
  add_compile_options(-Werror)
endif()
if(GMCRT_NATIVE_TUNING)
  add_compile_options(-mtune=native)
endif()
if(GMCRT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1)
  add_link_options(${sanitizers})
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_kernel NO_EXTRAS
  cpp/bindings/convert.cpp
  cpp/bindings/module.cpp
  cpp/bindings/sums.cpp
  cpp/geometry/spherical/exact_flight.cpp
  cpp/geometry/spherical/medium.cpp
  cpp/geometry/spherical/room.cpp
  cpp/geometry/spherical/source.cpp
  cpp/math/special.cpp
  cpp/physics/envelope.cpp
  cpp/physics/line_profile.cpp
  cpp/physics/line_tables.cpp
  cpp/tally/deposits.cpp
  cpp/tally/light.cpp
  cpp/tally/observers/exposure.cpp
  cpp/tally/spherical/grid.cpp
  cpp/tally/spherical/history.cpp
  cpp/transport/dispatch.cpp)

# Nothing in the bindings is hot, and they are slow to compile.
set_source_files_properties(cpp/bindings/convert.cpp cpp/bindings/module.cpp cpp/bindings/sums.cpp
  PROPERTIES COMPILE_OPTIONS -O1)

# The photon loop, once per instruction set. Add them from the plainest to the widest: of an inline
# function that several emit, the linker keeps the first copy, which every processor must run.
function(add_backend name width unroll)
  add_library(${name} OBJECT cpp/transport/backend.cpp)
  target_compile_definitions(${name} PRIVATE
    GMCRT_ISA=${name} GMCRT_WIDTH=${width} GMCRT_UNROLL=${unroll})
  # GCC would otherwise reorder each expression depth first, which undoes the interleaving of
  # vectors in cpp/math/lanes.hpp.
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter> ${ARGN})
  target_link_libraries(_kernel PRIVATE ${name})
endfunction()

add_backend(scalar 1 1)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  add_backend(neon 4 4)
  target_compile_definitions(_kernel PRIVATE GMCRT_WITH_NEON)
else()
  add_backend(baseline 4 2)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  add_backend(avx2 8 3 -mavx2 -mfma)
  add_backend(avx512 16 2 -mavx512f -mavx512dq -mavx512vl -mfma)
  target_compile_definitions(_kernel PRIVATE GMCRT_WITH_AVX)
endif()

install(TARGETS _kernel LIBRARY DESTINATION gmcrt)
