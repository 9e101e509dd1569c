#include "hsynth/Support/Spelling.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace hsynth {

static char foldCase(char C) { return C >= 'A' && C <= 'Z' ? C + 32 : C; }

/// The Levenshtein distance, ignoring case.
static size_t countEdits(std::string_view A, std::string_view B) {
  std::vector<size_t> Row(B.size() + 1);
  std::iota(Row.begin(), Row.end(), 0);
  for (char C : A) {
    size_t Diagonal = Row[0]++;
    for (size_t J = 0; J < B.size(); ++J) {
      size_t Replace = Diagonal + (foldCase(C) != foldCase(B[J]));
      Diagonal = Row[J + 1];
      Row[J + 1] = std::min({Replace, Row[J] + 1, Diagonal + 1});
    }
  }
  return Row.back();
}

std::string didYouMean(std::string_view Word,
                       std::span<const std::string> Known) {
  // Counting edits is quadratic, and nobody types a name this long.
  constexpr size_t Longest = 100;
  if (Word.empty() || Word.size() > Longest)
    return {};
  const std::string *Best = nullptr;
  size_t Fewest = (Word.size() + 1) / 3 + 1;
  for (const std::string &Name : Known) {
    if (Name.size() > Longest)
      continue;
    size_t Edits = countEdits(Word, Name);
    if (Word.size() >= 3 && Name.starts_with(Word))
      Edits = 1;
    if (Edits < Fewest) {
      Fewest = Edits;
      Best = &Name;
    }
  }
  return Best ? "; did you mean '" + *Best + "'?" : "";
}

} // namespace hsynth
