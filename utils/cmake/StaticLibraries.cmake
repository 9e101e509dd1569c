# Loading GLPK, GMP and the six libraries behind them takes about as long as a
# small job, so programs link their archives where the system has them. Shared
# objects cannot, and the installed CMake package is not affected.

include(CheckCXXSourceCompiles)

# link_archives(TARGET PROGRAM library...) gives an imported target the named
# libraries, if they exist and PROGRAM links with them. A name with a dot is a
# file's; the others stand for archives.
function(link_archives target program)
  list(TRANSFORM ARGN REPLACE "^[^.]+$" "lib\\0.a" OUTPUT_VARIABLE names)
  foreach(name ${names})
    unset(file)
    find_library(file ${name} NO_CACHE)
    if(NOT file)
      return()
    endif()
    list(APPEND files ${file})
  endforeach()
  string(MAKE_C_IDENTIFIER HSYNTH_ARCHIVES_${target} links)
  set(CMAKE_REQUIRED_LIBRARIES ${files})
  check_cxx_source_compiles("${program}" ${links})
  if(${links})
    get_target_property(shared ${target} INTERFACE_LINK_LIBRARIES)
    set(is_program $<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>)
    set_target_properties(${target} PROPERTIES INTERFACE_LINK_LIBRARIES
      "$<IF:${is_program},${files},${shared}>")
  endif()
endfunction()

link_archives(GLPK::GLPK
  "#include <glpk.h>\nint main() { return glp_simplex(glp_create_prob(), 0); }"
  glpk amd colamd suitesparseconfig gmp z libltdl.so.7)
link_archives(GMP::GMP
  "#include <gmpxx.h>\nint main() { return mpq_class(1).get_str().empty(); }"
  gmpxx gmp)
