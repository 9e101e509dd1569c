#include "Recast.h"

#include "Record.h"
#include "hsynth/Support/Limits.h"

#include <algorithm>
#include <unordered_map>

namespace hsynth::table {
namespace {

using Pairs = std::vector<std::pair<std::string_view, std::string_view>>;

constexpr std::string_view BetweenPairs = " \t,;|{}";

std::string_view trimPair(std::string_view Text) {
  Text = Text.substr(0, Text.find_last_not_of(BetweenPairs) + 1);
  if (Text.ends_with(" ->"))
    Text.remove_suffix(3);
  return Text.substr(
      std::min(Text.find_first_not_of(BetweenPairs), Text.size()));
}

/// The names in \p Line with the text after each. The first pair has no name,
/// and the text before them all.
Pairs splitPairs(std::string_view Line) {
  Pairs Found = {{}};
  size_t From = 0;
  for (size_t At = 0; At < Line.size();) {
    size_t End = std::min(Line.find_first_of(" \t,;|{}:=", At), Line.size());
    std::string_view Name = Line.substr(At, End - At);
    size_t Mark = std::min(Line.find_first_not_of(' ', End), Line.size());
    if (Name.size() > 2 && Name.starts_with('"') && Name.ends_with('"'))
      Name = Name.substr(1, Name.size() - 2);
    if (!Name.empty() && isLetter(Name[0]) && Mark < Line.size() &&
        (Line[Mark] == ':' || Line[Mark] == '=')) {
      Found.back().second = trimPair(Line.substr(From, At - From));
      Found.emplace_back(Name, "");
      From = Mark + 1;
    }
    At = Mark > End ? Mark : End + 1;
  }
  Found.back().second = trimPair(Line.substr(From));
  return Found;
}

bool isPairs(const Reading &R, const Pairs &Found) {
  size_t Values = 0;
  for (auto [Name, Text] : Found) {
    Cell C = readCell(R, Text);
    Values += C.isValue();
    if (C.Kind == CellKind::Text &&
        (Name.empty() || Text.find_first_of(",;\t") != Text.npos))
      return false;
  }
  return Values > 1;
}

bool isQuotedRow(const Reading &R, std::string_view Line) {
  Cursor In{Line.begin(), Line.end(), ','};
  if (!Line.starts_with('"') || !Line.ends_with('"') || In.nextCell() != Line)
    return false;
  return Line.find_first_of(",;\t") != Line.npos &&
         readCell(R, Line).Kind == CellKind::Text &&
         std::ranges::count(Line, '"') == 2 &&
         std::ranges::any_of(Line, isDigit) &&
         std::ranges::count(Line, ' ') < 3;
}

template <typename Rewrite> void rewriteLines(Reading &R, Rewrite Append) {
  std::string_view Text = R.text();
  std::string Out;
  for (const char *At = Text.begin(); At != Text.end(); At = nextLine(R, At)) {
    Append(lineAt(R, At), Out);
    Out += '\n';
  }
  R.File = SourceFile::fromText(R.File.name(), std::move(Out));
}

void unquoteRows(Reading &R) {
  rewriteLines(R, [](std::string_view Line, std::string &Out) {
    if (Line.size() < 2 || !Line.starts_with('"') || !Line.ends_with('"'))
      Out += Line;
    else
      Out += stripQuotes(Line);
  });
  R.remark("rows quoted as a whole");
}

/// Puts tabs between the values, in the order of the names in \p Typical.
void tabulatePairs(Reading &R, const Pairs &Typical) {
  std::unordered_map<std::string_view, size_t> Places;
  auto Place = [&](std::string_view Name) {
    auto [Entry, New] = Places.try_emplace(Name, Places.size());
    if (New)
      R.Keys.push_back(cellText(Name));
    if (Places.size() > limits::Variables)
      throw R.error(Name.begin(),
                    "the lines have more names than the limit of {} variables",
                    limits::Variables);
    return Entry->second;
  };
  for (auto [Name, Text] : Typical)
    if (!Name.empty() || !Text.empty())
      Place(Name);
  rewriteLines(R, [&](std::string_view Line, std::string &Out) {
    Pairs Found = splitPairs(Line);
    bool Known = std::ranges::any_of(Found, [&](auto Pair) {
      return !Pair.first.empty() && Places.contains(Pair.first);
    });
    if (!Known || commentMark(Line)) {
      Out += Line;
      return;
    }
    std::vector<std::string_view> Cells;
    for (auto [Name, Text] : Found) {
      if (Text.empty())
        continue;
      size_t Index = Place(Name);
      Cells.resize(std::max(Cells.size(), Index + 1));
      if (!std::exchange(Cells[Index], Text).empty())
        throw R.error(Name.begin(), "this line has two values of '{}'",
                      cellText(Name));
    }
    for (std::string_view Text : Cells)
      (Out += Text) += '\t';
  });
  R.remark("names from the keys in each line");
}

} // namespace

void recastLines(Reading &R) {
  // Two of the last lines have to agree, which those of a footer do not.
  constexpr size_t MostLines = 6;
  std::string_view Text = R.text();
  std::vector<Pairs> Keyed;
  size_t Quoted = 0, Seen = 0;
  for (const char *At = Text.end(); !R.Options.Separator && !R.Separator &&
                                    At != Text.begin() && Seen++ < MostLines;) {
    At = previousLine(R, Text.begin(), At);
    std::string_view Line = lineAt(R, At);
    Quoted += isQuotedRow(R, Line);
    if (Quoted > 1)
      return unquoteRows(R);
    Pairs Found = splitPairs(Line);
    if (!isPairs(R, Found))
      continue;
    for (const Pairs &Other : Keyed)
      if (std::ranges::equal(Found, Other, {}, &Pairs::value_type::first,
                             &Pairs::value_type::first))
        return tabulatePairs(R, Found);
    Keyed.push_back(std::move(Found));
  }
}

} // namespace hsynth::table
