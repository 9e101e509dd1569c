# The unit tests (GoogleTest and RapidCheck) and the lit tests, both for CTest.

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

function(add_unit_tests name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE
    hsynth::Driver GTest::gtest_main rapidcheck Eigen3::Eigen)
  target_compile_definitions(${name} PRIVATE
    HSYNTH_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # LinearProgramTest.cpp stands between us and the simplex method, to make it fail.
  if("${ARGN}" MATCHES LinearProgramTest)
    target_link_libraries(${name} PRIVATE GLPK::GLPK)
    target_link_options(${name} PRIVATE LINKER:--wrap=glp_simplex)
  endif()
  # The tests' own code takes far longer to optimise than to run.
  target_compile_options(${name} PRIVATE ${HSYNTH_COLD_OPTIONS} -O0)
endfunction()

# hsynth-unit has every test. The target unit-NAME builds NAME.cpp alone.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_unit_tests(hsynth-unit ${unit_sources})
batch_evenly(hsynth-unit)
foreach(shard RANGE 3)
  add_test(NAME unit-shard-${shard} COMMAND hsynth-unit --gtest_brief=1)
  set_tests_properties(unit-shard-${shard} PROPERTIES
    ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}")
endforeach()
foreach(source ${unit_sources})
  get_filename_component(name ${source} NAME_WE)
  add_unit_tests(unit-${name} EXCLUDE_FROM_ALL ${source})
  set_target_properties(unit-${name} PROPERTIES
    EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
endforeach()

# Debian keeps these off PATH, in one directory per LLVM version.
file(GLOB llvm_roots /usr/lib/llvm-* /usr/lib64/llvm*)
list(SORT llvm_roots COMPARE NATURAL ORDER DESCENDING)
find_program(HSYNTH_FILECHECK FileCheck PATHS ${llvm_roots} PATH_SUFFIXES bin REQUIRED)
find_program(HSYNTH_LIT NAMES lit.py lit llvm-lit
  HINTS ${llvm_roots} PATH_SUFFIXES build/utils/lit bin REQUIRED)
if(NOT HSYNTH_PYTHON)
  message(FATAL_ERROR "The tests need Python 3")
endif()
get_filename_component(llvm_tools ${HSYNTH_FILECHECK} REALPATH)
get_filename_component(llvm_tools ${llvm_tools} DIRECTORY)

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)
configure_file(hsynth-lit.in hsynth-lit @ONLY)
add_test(NAME lit COMMAND ${CMAKE_CURRENT_BINARY_DIR}/hsynth-lit -sv
  ${CMAKE_CURRENT_BINARY_DIR})

if(HSYNTH_SANITIZE MATCHES fuzzer-no-link)
  add_subdirectory(fuzz)
endif()
