# load_on_demand(TARGET LIBRARY HEADER) lets TARGET include a library's header
# without linking it. The macro HSYNTH_<LIBRARY>_LIBRARY is the name for dlopen.
function(load_on_demand target library header)
  string(TOUPPER ${library} name)
  find_path(HSYNTH_${name}_HEADERS ${header} REQUIRED)
  find_library(HSYNTH_${name}_FILE lib${library}.so REQUIRED)
  # libz.so leads to libz.so.1.2.13, which programs know as libz.so.1.
  file(REAL_PATH ${HSYNTH_${name}_FILE} file)
  get_filename_component(file ${file} NAME)
  string(REGEX MATCH "^.*\\.so(\\.[0-9]+)?" soname ${file})
  target_include_directories(${target} SYSTEM PRIVATE ${HSYNTH_${name}_HEADERS})
  target_compile_definitions(${target} PRIVATE HSYNTH_${name}_LIBRARY="${soname}")
  target_link_libraries(${target} PRIVATE ${CMAKE_DL_LIBS})

  # dpkg-shlibdeps cannot see it, so the Debian package has to name it.
  string(REPLACE ".so." "" package ${soname})
  string(REGEX REPLACE "^libz1$" zlib1g package ${package})
  set_property(GLOBAL APPEND PROPERTY HSYNTH_ON_DEMAND_PACKAGES ${package})
endfunction()
