#include "Reader.h"

#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Text.h"

namespace hsynth::parser {

void NameTable::add(const std::string &Name, const char *At) {
  Index.emplace(Name, Names.size());
  Names.push_back(Name);
  Declarations.push_back(At);
}

uint32_t NameTable::declare(const Scanner &S) {
  if (auto Found = Index.find(S.Text); Found != Index.end())
    throw S.error(fmt::format("two {}s are named '{}'", Kind, S.Text))
        .note("the first is here", S.File.locate(Declarations[Found->second]));
  if (Names.size() == Limit)
    throw S.error(
        fmt::format("there are more {}s than the limit of {}", Kind, Limit));
  add(S.Text, S.At);
  return Names.size() - 1;
}

uint32_t NameTable::find(const Scanner &S) const {
  if (auto Found = Index.find(S.Text); Found != Index.end())
    return Found->second;
  Error Unknown = S.error(fmt::format("unknown {} '{}'{}", Kind, S.Text,
                                      didYouMean(S.Text, Names)));
  if (Names.empty())
    throw std::move(Unknown).note(
        fmt::format("no {} has been declared so far", Kind));
  std::string Known;
  for (size_t I = 0; I < std::min<size_t>(Names.size(), 10); ++I)
    Known += (I ? ", " : "") + quoteIfNeeded(Names[I]);
  throw std::move(Unknown).note(fmt::format(
      "the known {}s are {}{}", Kind, Known, Names.size() > 10 ? ", ..." : ""));
}

void once(const Scanner &S, const char *&Seen, std::string_view What) {
  if (Seen)
    throw S.error(fmt::format("{} is given twice", What))
        .note("the first is here", S.File.locate(Seen));
  Seen = S.At;
}

size_t scannedIndex(const Scanner &S, size_t Size, std::string_view What) {
  if (S.Count >= Size)
    throw S.error(fmt::format(
        "there is no {} {}; they count from 0, and their number is {}", What,
        S.Count, Size));
  return S.Count;
}

Reader::Reader(const SourceFile &File)
    : Scanner(File), Variables("variable", limits::Variables),
      Traces("trace", limits::Samples), Point("variable", limits::Variables),
      Locations("location", limits::Locations),
      ModelLocations("location", limits::Locations) {}

uint32_t Reader::findState() const {
  uint32_t Index = Point.find(*this);
  if (Index >= States)
    throw error(fmt::format("expected a variable or a hidden state, but '{}' "
                            "is an input",
                            Text));
  return Index;
}

Reader::Mark &Reader::mark(Place::Kind Part, size_t Index,
                           std::string_view What) {
  Mark &Where = Marks[{Part, Index}];
  once(*this, Where.At, What);
  return Where;
}

/// What to point at when a part is wrong because it is missing.
static Place::Kind enclosingPart(Place::Kind Part) {
  switch (Part) {
  case Place::FlowShape:
    return Place::Dynamics;
  case Place::Ends:
    return Place::Polyhedron;
  case Place::Epsilons:
  case Place::Signal:
    return Place::Automaton;
  default:
    return Place::Trace;
  }
}

SourceLocation Reader::locate(const Place &Where) {
  auto Found = Marks.find({Where.Part, Where.Index});
  if (Found == Marks.end()) {
    Place::Kind Outer = enclosingPart(Where.Part);
    Found = Marks.find({Outer, Outer == Place::Trace ? Where.Index : 0});
    return File.locate(Found == Marks.end() ? File.text().data()
                                            : Found->second.At);
  }
  const Mark &Part = Found->second;
  if (!Where.Item)
    return File.locate(Part.At);
  return File.locate(Where.Part == Place::Trace
                         ? findSample(*this, Part.At, *Where.Item)
                         : Part.Steps[*Where.Item]);
}

void Reader::allocate(size_t Numbers) {
  Allocated += Numbers;
  if (Allocated > limits::ModelNumbers)
    throw error(fmt::format("the model's matrices and boxes have more entries "
                            "than the limit of {}",
                            limits::ModelNumbers));
}

} // namespace hsynth::parser
