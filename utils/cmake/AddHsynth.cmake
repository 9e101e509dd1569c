# Compiler settings, and the functions that declare layers and tools.

# Without contraction, a*b+c rounds the same way on every processor, which the
# error bounds of certificates and byte-identical output both rely on.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees overlapping copies in every "text" + std::string.
  add_compile_options(-Wno-restrict)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC collects its garbage from 128 MB on, which a batch reaches many times.
  add_compile_options($<$<NOT:$<CONFIG:Debug>>:--param=ggc-min-heapsize=800000>)
endif()
if(HSYNTH_WERROR)
  add_compile_options(-Werror)
endif()
if(HSYNTH_PYTHON_MODULE)
  # The layers go into a shared object too. Nothing replaces their functions
  # there, so they may be inlined as in a program.
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  add_compile_options(-fno-semantic-interposition)
endif()
if(HSYNTH_SANITIZE)
  # Whatever the build type, assertions are on: ours, Eigen's and libstdc++'s.
  add_compile_options(-fsanitize=${HSYNTH_SANITIZE} -fno-sanitize-recover=all
    -UNDEBUG -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${HSYNTH_SANITIZE})
endif()

# For code without inner loops: it compiles far sooner, and runs about as fast.
set(HSYNTH_COLD_OPTIONS $<$<CONFIG:Release>:-O1>)
if(HSYNTH_SANITIZE MATCHES address AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # The same checks, as calls rather than inline.
  list(APPEND HSYNTH_COLD_OPTIONS --param=asan-instrumentation-with-call-threshold=0)
endif()

# Loops are vectorised as by -O3, but not copied and unrolled, which takes longest.
set(HSYNTH_WARM_OPTIONS $<$<CONFIG:Release>:-O2>
  $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-fvect-cost-model=dynamic>)

# Each batch of a unity build reads the libraries' headers anew, but one large
# batch would leave the other cores idle at the end.
set(HSYNTH_BATCH_SIZE 36 CACHE STRING "The most sources that are compiled as one")
mark_as_advanced(HSYNTH_BATCH_SIZE)

# batch_evenly(TARGET) divides its sources into the fewest batches, of one size.
function(batch_evenly target)
  get_target_property(sources ${target} SOURCES)
  list(LENGTH sources count)
  math(EXPR batches "(${count} + ${HSYNTH_BATCH_SIZE} - 1) / ${HSYNTH_BATCH_SIZE}")
  math(EXPR size "(${count} + ${batches} - 1) / ${batches}")
  set_target_properties(${target} PROPERTIES UNITY_BUILD_BATCH_SIZE ${size})
endfunction()

# add_hsynth_layer(NAME [COLD|WARM] [LAYERS below...] [LINK private libraries...])
#
# Builds every source under lib/NAME as hsynth::NAME. Each layer exports an
# include directory that holds its own headers alone, so including a layer that
# is not below this one fails to compile. COLD and WARM name its options above.
function(add_hsynth_layer name)
  cmake_parse_arguments(ARG "COLD;WARM" "" "LAYERS;LINK" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  set(headers ${PROJECT_BINARY_DIR}/layers/${name}/include)
  file(MAKE_DIRECTORY ${headers}/hsynth)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/hsynth/${name}
    ${headers}/hsynth/${name} SYMBOLIC)

  add_library(hsynth${name} STATIC ${sources})
  add_library(hsynth::${name} ALIAS hsynth${name})
  set_target_properties(hsynth${name} PROPERTIES EXPORT_NAME ${name})
  batch_evenly(hsynth${name})
  if(ARG_COLD)
    target_compile_options(hsynth${name} PRIVATE ${HSYNTH_COLD_OPTIONS})
  elseif(ARG_WARM)
    target_compile_options(hsynth${name} PRIVATE ${HSYNTH_WARM_OPTIONS})
  endif()
  target_compile_features(hsynth${name} PUBLIC cxx_std_20)
  target_include_directories(hsynth${name} PUBLIC
    $<BUILD_INTERFACE:${headers}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  list(TRANSFORM ARG_LAYERS PREPEND hsynth::)
  target_link_libraries(hsynth${name} PUBLIC ${ARG_LAYERS} PRIVATE ${ARG_LINK})
  set_property(GLOBAL APPEND PROPERTY HSYNTH_LAYERS hsynth${name})
endfunction()

# add_hsynth_tool(NAME) builds tools/NAME/NAME.cpp into bin/NAME.
function(add_hsynth_tool name)
  add_executable(${name} ${name}/${name}.cpp)
  target_link_libraries(${name} PRIVATE hsynth::Driver)
  target_compile_options(${name} PRIVATE ${HSYNTH_COLD_OPTIONS})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  add_dependencies(hsynth-tools ${name})
  set_property(GLOBAL APPEND PROPERTY HSYNTH_TOOLS ${name})
endfunction()
