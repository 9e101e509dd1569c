add_hsynth_layer(Driver COLD LAYERS Parser Import Transforms Target
  LINK $<BUILD_INTERFACE:CLI11::CLI11>)
target_compile_definitions(hsynthDriver PRIVATE HSYNTH_VERSION="${PROJECT_VERSION}")
