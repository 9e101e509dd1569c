add_hsynth_layer(Import WARM LAYERS IR
  LINK pugixml::pugixml $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

include(OnDemand)
load_on_demand(hsynthImport unistring unicase.h)
load_on_demand(hsynthImport archive archive.h)
load_on_demand(hsynthImport matio matio.h)
load_on_demand(hsynthImport z zlib.h)
