#include "hsynth/Support/Text.h"

#include "hsynth/Support/Terminal.h"

#include <fmt/core.h>

#include <algorithm>

namespace hsynth {

std::string countOf(size_t Count, std::string_view Singular,
                    std::string_view Plural) {
  if (Count == 1)
    return fmt::format("1 {}", Singular);
  return Plural.empty() ? fmt::format("{} {}s", Count, Singular)
                        : fmt::format("{} {}", Count, Plural);
}

std::string quote(std::string_view Text) {
  std::string Quoted = "\"";
  for (char C : Text) {
    if (C == '"' || C == '\\')
      Quoted += {'\\', C};
    else if (C == '\n')
      Quoted += "\\n";
    else if (C == '\t')
      Quoted += "\\t";
    else if (static_cast<unsigned char>(C) < ' ')
      Quoted += fmt::format("\\u{:04x}", static_cast<int>(C));
    else
      Quoted += C;
  }
  return Quoted + '"';
}

std::string quoteForJSON(std::string_view Text) {
  std::string Valid;
  while (!Text.empty()) {
    size_t Length = characterLength(Text);
    Valid += Length ? Text.substr(0, Length) : printable(Text.substr(0, 1));
    Text.remove_prefix(std::max<size_t>(Length, 1));
  }
  return quote(Valid);
}

bool isIdentifier(std::string_view Text) {
  auto IsLetter = [](char C) {
    return (C >= 'a' && C <= 'z') || (C >= 'A' && C <= 'Z') || C == '_';
  };
  return !Text.empty() && IsLetter(Text[0]) &&
         std::all_of(Text.begin(), Text.end(), [&](char C) {
           return IsLetter(C) || (C >= '0' && C <= '9');
         });
}

std::string quoteIfNeeded(std::string_view Text) {
  return isIdentifier(Text) ? std::string(Text) : quote(Text);
}

std::string uniqueName(const std::string &Stem,
                       const std::function<bool(const std::string &)> &Accepts,
                       char Separator) {
  std::string Name = Stem;
  for (size_t Number = 2; !Accepts(Name); ++Number)
    Name = fmt::format("{}{}{}", Stem, Separator, Number);
  return Name;
}

} // namespace hsynth
