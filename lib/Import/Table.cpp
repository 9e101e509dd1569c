#include "hsynth/Import/Table.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <filesystem>

namespace hsynth {

static std::vector<std::string_view> split(std::string_view Text, char At) {
  std::vector<std::string_view> Parts;
  while (!Text.empty()) {
    size_t End = std::min(Text.find(At), Text.size());
    Parts.push_back(Text.substr(0, End));
    if (Parts.back().ends_with('\r'))
      Parts.back().remove_suffix(1);
    Text.remove_prefix(std::min(End + 1, Text.size()));
  }
  return Parts;
}

Module readTable(const SourceFile &File, const TableOptions &,
                 const Diagnostics &) {
  auto Lines = split(File.text(), '\n');
  if (Lines.size() < 2 || Lines[0].empty())
    throw Error(SourceLocation{File.name(), 0, 0, {}}, "found no samples");
  auto Header = split(Lines[0], ',');
  size_t Time = Header[0] == "trace" ? 1 : 0;
  Module M;
  M.Variables.assign(Header.begin() + Time + 1, Header.end());
  std::string Stem = std::filesystem::path(File.name()).stem();
  for (std::string_view Line : std::span(Lines).subspan(1)) {
    auto Cells = split(Line, ',');
    if (Cells.size() != Header.size())
      throw Error(File.locate(Line.data()), "wrong number of cells");
    std::string_view Name = Time ? Cells[0] : Stem;
    if (M.Traces.empty() || M.Traces.back().Name != Name) {
      M.Traces.emplace_back().Name = Name;
      M.Traces.back().Values.resize(M.Variables.size());
    }
    Trace &T = M.Traces.back();
    for (size_t C = Time; C < Cells.size(); ++C) {
      auto Value = parseNumber(Cells[C]);
      if (!Value)
        throw Error(File.locate(Cells[C].data()), "expected a number");
      (C == Time ? T.Times : T.Values[C - Time - 1]).push_back(*Value);
    }
  }
  M.setNote("input", "comma-separated");
  return M;
}

} // namespace hsynth
