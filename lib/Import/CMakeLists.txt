add_hsynth_layer(Import LAYERS IR
  LINK $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
