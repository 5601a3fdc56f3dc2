cmake_minimum_required(VERSION 3.18...3.31)
project(gmcrt LANGUAGES CXX)

option(GMCRT_WERROR "Treat warnings as errors" OFF)
option(GMCRT_SANITIZE "Check preconditions, under AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GMCRT_NATIVE_TUNING "Tune for this machine's processor; the code still runs on others" OFF)
option(GMCRT_QUICK "Compile the photon loop in half the time, and run it more slowly" OFF)
set(GMCRT_INSTRUCTION_SETS "" CACHE STRING "Build only these, such as avx2,scalar; by default all")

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
  # The preconditions of cpp/math/expect.hpp.
  add_compile_definitions(GMCRT_CHECKED)
  add_link_options(${sanitizers})
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB loop_sources CONFIGURE_DEPENDS cpp/transport/*backend.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM plain_sources ${loop_sources} ${binding_sources})

add_library(plain OBJECT ${plain_sources})

# Nothing in the bindings is hot, and they are slow to compile.
add_library(bindings OBJECT ${binding_sources})
target_link_libraries(bindings PRIVATE pybind11::module)
target_compile_options(bindings PRIVATE -O0)

# Each of the two is compiled as one file, which halves the time: most of it goes on headers.
set_target_properties(plain bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

pybind11_add_module(_kernel NO_EXTRAS $<TARGET_OBJECTS:plain> $<TARGET_OBJECTS:bindings>)

string(REPLACE "," ";" wanted "${GMCRT_INSTRUCTION_SETS}")

# The photon loop, once per instruction set. Add them from the plainest to the widest: of an inline
# function that several emit, the linker keeps the first copy, which every processor must run.
# A FALLBACK is one that no current processor picks, so it is not worth a long compilation.
function(add_backend name width unroll)
  cmake_parse_arguments(PARSE_ARGV 3 arg FALLBACK "" "")
  set(known ${known} ${name} PARENT_SCOPE)
  if(wanted AND NOT name IN_LIST wanted)
    return()
  endif()
  add_library(${name} OBJECT ${loop_sources})
  # As one file, so that the headers and the physics that the geometries share are compiled once.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_definitions(${name} PRIVATE
    GMCRT_ISA=${name} GMCRT_WIDTH=${width} GMCRT_UNROLL=${unroll})
  # GCC would otherwise reorder each expression depth first, which undoes the interleaving of
  # vectors in cpp/math/lanes.hpp.
  target_compile_options(${name} PRIVATE
    $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter> ${arg_UNPARSED_ARGUMENTS})
  if(arg_FALLBACK OR GMCRT_QUICK OR GMCRT_SANITIZE)
    target_compile_definitions(${name} PRIVATE GMCRT_QUICK)
    target_compile_options(${name} PRIVATE $<$<NOT:$<BOOL:${GMCRT_SANITIZE}>>:-O2>)
  endif()
  target_link_libraries(_kernel PRIVATE ${name})
  string(TOUPPER ${name} macro)
  target_compile_definitions(plain PRIVATE GMCRT_WITH_${macro})
endfunction()

add_backend(scalar 1 1 FALLBACK)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  add_backend(neon 4 4)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  add_backend(baseline 4 2 FALLBACK)
  add_backend(avx2 8 3 -mavx2 -mfma)
  add_backend(avx512 16 2 -mavx512f -mavx512dq -mavx512vl -mfma)
else()
  add_backend(baseline 4 2)
endif()

foreach(name IN LISTS wanted)
  if(NOT name IN_LIST known)
    list(JOIN known ", " choices)
    message(FATAL_ERROR "GMCRT_INSTRUCTION_SETS has ${name}; this architecture has ${choices}")
  endif()
endforeach()

install(TARGETS _kernel LIBRARY DESTINATION gmcrt)
