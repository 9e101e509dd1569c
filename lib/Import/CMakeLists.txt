add_hsynth_layer(Import LAYERS IR
  LINK $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

include(OnDemand)
load_on_demand(hsynthImport unistring unicase.h)
