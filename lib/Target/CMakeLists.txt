add_hsynth_layer(Target COLD LAYERS IR Analysis LINK pugixml::pugixml
  $<BUILD_INTERFACE:Boost::headers>)

# The report's style, script and fixed markup become string literals.
function(read_report_files variable)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/Report/)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  foreach(path ${ARGN})
    file(READ ${path} text)
    string(APPEND all "${text}")
  endforeach()
  set(${variable} "${all}" PARENT_SCOPE)
endfunction()
read_report_files(REPORT_STYLE style.css)
read_report_files(REPORT_SCRIPT elements.js dates.js diagram.js plot.js triggers.js
                  report.js)
read_report_files(REPORT_PLOTS plots.html)
configure_file(Report/Assets.h.in ReportAssets.h @ONLY)

# So do the C sources of an FMU, in the order in which a unit includes them.
foreach(name types.c declarations.c events.c stepping.c interface.c)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS FMI/${name})
  file(READ FMI/${name} text)
  string(APPEND FMI_RUNTIME "{\"${name}\", R\"asset(${text})asset\"},\n")
endforeach()
configure_file(FMI/Runtime.h.in FMIRuntime.h @ONLY)
target_include_directories(hsynthTarget PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
