foreach(layer Support IR Parser Import Flow Solver Analysis Identify Pass Transforms Target Driver)
  add_subdirectory(${layer})
endforeach()
