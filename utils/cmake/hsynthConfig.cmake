# find_package(hsynth) defines one target per layer. hsynth::Driver has them all.

include(CMakeFindDependencyMacro)
list(PREPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_LIST_DIR})
find_dependency(GLPK)
find_dependency(GMP)
list(POP_FRONT CMAKE_MODULE_PATH)
find_dependency(fmt 9)
find_dependency(pugixml)
find_dependency(TBB)

include(${CMAKE_CURRENT_LIST_DIR}/hsynthTargets.cmake)
