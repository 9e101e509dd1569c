# Compiler settings, and the functions that declare layers and tools.

# Without contraction, a*b+c rounds the same way on every processor, which the
# error bounds of certificates and byte-identical output both rely on.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees overlapping copies in every "text" + std::string.
  add_compile_options(-Wno-restrict)
endif()
if(HSYNTH_WERROR)
  add_compile_options(-Werror)
endif()
# A unity build reads each layer as one source.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
if(HSYNTH_SANITIZE)
  add_compile_options(-fsanitize=${HSYNTH_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${HSYNTH_SANITIZE})
endif()

# add_hsynth_layer(NAME [LAYERS below...] [LINK private libraries...])
#
# Builds every source under lib/NAME as hsynth::NAME. Each layer exports an
# include directory that holds its own headers alone, so including a layer that
# is not below this one fails to compile.
function(add_hsynth_layer name)
  cmake_parse_arguments(ARG "" "" "LAYERS;LINK" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  set(headers ${PROJECT_BINARY_DIR}/layers/${name}/include)
  file(MAKE_DIRECTORY ${headers}/hsynth)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/hsynth/${name}
    ${headers}/hsynth/${name} SYMBOLIC)

  add_library(hsynth${name} STATIC ${sources})
  add_library(hsynth::${name} ALIAS hsynth${name})
  set_target_properties(hsynth${name} PROPERTIES EXPORT_NAME ${name})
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
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  add_dependencies(hsynth-tools ${name})
  set_property(GLOBAL APPEND PROPERTY HSYNTH_TOOLS ${name})
endfunction()
