# What `cmake --install` and CPack deliver.

include(CMakePackageConfigHelpers)
get_property(layers GLOBAL PROPERTY HSYNTH_LAYERS)
get_property(tools GLOBAL PROPERTY HSYNTH_TOOLS)

install(TARGETS ${tools})
install(TARGETS ${layers} EXPORT hsynth)
install(DIRECTORY include/hsynth TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs/ TYPE DOC)
file(GLOB schemas docs/*.schema.json)
install(FILES ${schemas} DESTINATION ${CMAKE_INSTALL_DATADIR}/hsynth)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/hsynth)
install(EXPORT hsynth NAMESPACE hsynth:: FILE hsynthTargets.cmake
  DESTINATION ${package_dir})
write_basic_package_version_file(hsynthConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
file(GLOB find_modules utils/cmake/Find*.cmake)
install(FILES utils/cmake/hsynthConfig.cmake ${find_modules}
  ${PROJECT_BINARY_DIR}/hsynthConfigVersion.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The hsynth maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Tools and libraries that synthesise, check and simulate hybrid automata.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
get_property(on_demand GLOBAL PROPERTY HSYNTH_ON_DEMAND_PACKAGES)
list(JOIN on_demand ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
# Only programs that link the libraries need these.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
  "libfmt-dev, libglpk-dev, libgmp-dev, libpugixml-dev, libtbb-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS graphviz)
if(TARGET hsynth-python)
  string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS ", python3-numpy")
  string(APPEND CPACK_DEBIAN_PACKAGE_SUGGESTS ", python3-matplotlib, python3-pandas")
endif()
include(CPack)
