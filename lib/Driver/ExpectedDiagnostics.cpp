#include "ExpectedDiagnostics.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>

namespace hsynth {
namespace {

struct Expectation {
  Severity Level;
  SourceLocation Comment;
  size_t Line;
  std::string_view Text;
};

constexpr std::string_view SeverityNames[] = {"error", "warning", "note"};

} // namespace

/// \p Rest follows `expected-LEVEL`, up to the end of the line.
static Expectation readExpectation(Severity Level, SourceLocation Comment,
                                   std::string_view Rest) {
  size_t Open = Rest.find("{{"), Close = Rest.rfind("}}");
  if (Open == Rest.npos || Close == Rest.npos || Close < Open)
    throw Error(Comment, "expected the text of a diagnostic in {{ }}");
  size_t Line = Comment.Line;
  std::string Offset(Rest.substr(0, Open));
  std::erase(Offset, ' ');
  if (!Offset.empty()) {
    bool IsAbove = Offset.starts_with("@-");
    std::optional<size_t> Distance;
    if (IsAbove || Offset.starts_with("@+"))
      Distance = parseCount(Offset.substr(2), 0, IsAbove ? Line : UINT32_MAX);
    if (!Distance)
      throw Error(Comment, "expected a line offset such as @+1 or @-2");
    Line = IsAbove ? Line - *Distance : Line + *Distance;
  }
  return {Level, std::move(Comment), Line,
          Rest.substr(Open + 2, Close - Open - 2)};
}

static std::vector<Expectation> readExpectations(const SourceFile &File) {
  std::vector<Expectation> All;
  std::string_view Text = File.text();
  for (Severity Level : {Severity::Error, Severity::Warning, Severity::Note}) {
    std::string Marker =
        fmt::format("// expected-{}", SeverityNames[static_cast<int>(Level)]);
    for (size_t At = Text.find(Marker); At != Text.npos;
         At = Text.find(Marker, At + 1)) {
      std::string_view Rest = Text.substr(At + Marker.size());
      All.push_back(readExpectation(Level, File.locate(&Text[At]),
                                    Rest.substr(0, Rest.find('\n'))));
    }
  }
  return All;
}

bool matchExpectedDiagnostics(const SourceFile &File,
                              std::span<const Diagnostic> Produced,
                              const Diagnostics &Diags) {
  std::vector<Expectation> Unmet = readExpectations(File);
  bool AllMatch = true;
  auto Match = [&](const Diagnostic &D) {
    auto Found = std::ranges::find_if(Unmet, [&](const Expectation &E) {
      return E.Level == D.Level && (!D.Where.Line || D.Where.Line == E.Line) &&
             D.Message.find(E.Text) != std::string::npos;
    });
    if (Found != Unmet.end()) {
      Unmet.erase(Found);
    } else if (D.Level != Severity::Note) {
      AllMatch = false;
      Diags.report(
          {Severity::Error, D.Where,
           fmt::format("unexpected {}: {}",
                       SeverityNames[static_cast<int>(D.Level)], D.Message)});
    }
  };
  for (const Diagnostic &D : Produced) {
    Match(D);
    std::ranges::for_each(D.Notes, Match);
  }
  for (const Expectation &E : Unmet)
    Diags.report(
        {Severity::Error, E.Comment,
         fmt::format("the expected {} '{}' was not produced",
                     SeverityNames[static_cast<int>(E.Level)], E.Text)});
  return AllMatch && Unmet.empty();
}

} // namespace hsynth
