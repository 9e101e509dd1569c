# The unit tests (GoogleTest and RapidCheck) and the lit tests, both for CTest.

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# hsynth-unit has every test. `ninja unit-NAME` builds NAME.cpp alone.
set(unit_libraries hsynth::Driver GTest::gtest_main rapidcheck)
file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
set(unit_objects)
foreach(source ${unit_sources})
  get_filename_component(name ${source} NAME_WE)
  add_library(objects-${name} OBJECT ${source})
  target_link_libraries(objects-${name} PRIVATE ${unit_libraries} Eigen3::Eigen)
  target_compile_definitions(objects-${name} PRIVATE
    HSYNTH_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # The tests' own code takes far longer to optimise than to run.
  target_compile_options(objects-${name} PRIVATE -O0)
  add_executable(unit-${name} EXCLUDE_FROM_ALL)
  target_link_libraries(unit-${name} PRIVATE objects-${name} ${unit_libraries})
  list(APPEND unit_objects objects-${name})
endforeach()
if(unit_objects)
  add_executable(hsynth-unit)
  target_link_libraries(hsynth-unit PRIVATE ${unit_objects} ${unit_libraries})
  add_test(NAME unit COMMAND hsynth-unit)
endif()

# Debian keeps these off PATH, in one directory per LLVM version.
file(GLOB llvm_roots /usr/lib/llvm-* /usr/lib64/llvm*)
list(SORT llvm_roots COMPARE NATURAL ORDER DESCENDING)
find_program(HSYNTH_FILECHECK FileCheck PATHS ${llvm_roots} PATH_SUFFIXES bin REQUIRED)
find_program(HSYNTH_LIT NAMES lit.py lit llvm-lit
  HINTS ${llvm_roots} PATH_SUFFIXES build/utils/lit bin REQUIRED)
# The system's Python is the one that sees the system's packages.
find_program(HSYNTH_PYTHON python3 HINTS /usr/bin REQUIRED)
get_filename_component(llvm_tools ${HSYNTH_FILECHECK} REALPATH)
get_filename_component(llvm_tools ${llvm_tools} DIRECTORY)

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)
configure_file(hsynth-lit.in hsynth-lit @ONLY)
add_test(NAME lit COMMAND ${CMAKE_CURRENT_BINARY_DIR}/hsynth-lit -sv
  ${CMAKE_CURRENT_BINARY_DIR})
