# A project that uses an installed hsynth. It is no part of hsynth's own build.
cmake_minimum_required(VERSION 3.22)
project(hsynth-example LANGUAGES CXX)

find_package(hsynth 0.1 REQUIRED)

add_library(thin-pass STATIC ThinPass.cpp)
target_link_libraries(thin-pass PUBLIC hsynth::Driver)

add_executable(from-arrays FromArrays.cpp)
target_link_libraries(from-arrays PRIVATE thin-pass)

add_executable(example-opt ExampleOpt.cpp)
target_link_libraries(example-opt PRIVATE thin-pass)

enable_testing()
add_test(NAME from-arrays COMMAND from-arrays)
set_tests_properties(from-arrays PROPERTIES PASS_REGULAR_EXPRESSION
  "^l1: level' = 2\nl2: level' = -1\n61 samples within 0.000\n$")
add_test(NAME example-opt COMMAND example-opt --thin=every=3 --stats
  ${PROJECT_SOURCE_DIR}/../thermostat.csv)
set_tests_properties(example-opt PROPERTIES PASS_REGULAR_EXPRESSION
  "[1-9][0-9]*  thin: samples dropped")
