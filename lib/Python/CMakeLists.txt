# The package hsynth, put together under python/ in the build folder. It is no
# layer: nothing links it, and the target hsynth-tools leaves it out.

set(Python3_EXECUTABLE ${HSYNTH_PYTHON})
find_package(Python3 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python3_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  message(STATUS "No Python package: it needs pybind11 and the headers of Python")
  return()
endif()

set(HSYNTH_PYTHON_DESTINATION lib/python3/dist-packages CACHE STRING
  "Where the Python package is installed, below the prefix")
set(package ${PROJECT_BINARY_DIR}/python/hsynth)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
Python3_add_library(hsynth-python MODULE WITH_SOABI ${sources})
target_link_libraries(hsynth-python PRIVATE hsynth::Driver pybind11::headers)
target_compile_definitions(hsynth-python PRIVATE HSYNTH_VERSION="${PROJECT_VERSION}")
target_compile_options(hsynth-python PRIVATE ${HSYNTH_COLD_OPTIONS})
# Another extension in the same process must not see the layers' symbols.
target_link_options(hsynth-python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(hsynth-python PROPERTIES OUTPUT_NAME _core
  CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB scripts CONFIGURE_DEPENDS hsynth/*.py hsynth/*.pyi hsynth/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(script ${scripts})
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS hsynth-python DESTINATION ${HSYNTH_PYTHON_DESTINATION}/hsynth COMPONENT Python)
install(FILES ${scripts} DESTINATION ${HSYNTH_PYTHON_DESTINATION}/hsynth COMPONENT Python)
