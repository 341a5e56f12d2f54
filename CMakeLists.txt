cmake_minimum_required(VERSION 3.18)
project(psfamsearch LANGUAGES CXX)

# std::to_chars for floats, which writes HMMER's tables, came to Apple's C++ library in macOS 13.3.
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS 13.3)
  if(CMAKE_OSX_DEPLOYMENT_TARGET)
    message(WARNING "Building for macOS 13.3, not ${CMAKE_OSX_DEPLOYMENT_TARGET}. For a wheel with "
                    "the right tag, set MACOSX_DEPLOYMENT_TARGET=13.3 or higher.")
  endif()
  set(CMAKE_OSX_DEPLOYMENT_TARGET 13.3)
endif()

option(POSSUM_WERROR "Treat compiler warnings as errors" OFF)
option(POSSUM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(POSSUM_SANITIZE)
  # At -O3 the compiler needs many minutes for the unrolled kernels with their checks.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# Without contraction every instruction set rounds alike. Without traps, which changes no value, GCC
# puts loops that compare floats in vectors.
set(flags -Wall -Wextra -Wshadow -ffp-contract=off -fno-trapping-math
          $<$<BOOL:${POSSUM_WERROR}>:-Werror>)

file(GLOB_RECURSE core CONFIGURE_DEPENDS native/*.cpp)
list(FILTER core EXCLUDE REGEX "native/(bindings|check|isa)/[^/]*$")
add_library(core STATIC ${core} native/check/checks.cpp native/isa/scalar.cpp)
target_include_directories(core PUBLIC native)
target_compile_options(core PUBLIC ${flags})

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(core PRIVATE native/isa/avx2.cpp native/isa/avx512.cpp)
  # Unless it schedules for them, GCC runs out of AVX2's 16 registers in the kernel of windows.
  set(scheduling $<$<CXX_COMPILER_ID:GNU>:-fschedule-insns$<SEMICOLON>-fsched-pressure>)
  set_source_files_properties(
    native/isa/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;${scheduling}")
  set_source_files_properties(
    native/isa/avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512bw;-mavx512dq;-mfma")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  target_sources(core PRIVATE native/isa/neon.cpp)
endif()

if(SKBUILD)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS native/bindings/*.cpp)
  nanobind_add_module(_native NB_SUPPRESS_WARNINGS ${bindings})
  target_link_libraries(_native PRIVATE core)
  install(TARGETS _native LIBRARY DESTINATION possum)
  # `possum workflow` runs this copy.
  install(FILES Snakefile DESTINATION possum/snakemake)
  install(DIRECTORY config envs workflow DESTINATION possum/snakemake)
else()
  # A program without Python, which can be cross-compiled and run under an emulator.
  add_executable(check_kernels native/check/main.cpp native/check/emulated_avx512.cpp)
  # SIMDe's headers serve any architecture, so a cross compiler takes the host's, after its own.
  find_path(SIMDE simde/x86/avx512.h PATHS /usr/include REQUIRED)
  set_source_files_properties(
    native/check/emulated_avx512.cpp PROPERTIES COMPILE_OPTIONS "-idirafter;${SIMDE};-O1;-Wno-psabi")
  target_link_libraries(check_kernels PRIVATE core)
endif()
