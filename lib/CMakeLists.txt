foreach(layer Support IR Parser Import Solver Analysis Pass Transforms Target Driver)
  add_subdirectory(${layer})
endforeach()
