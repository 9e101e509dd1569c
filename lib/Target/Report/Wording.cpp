// Text as the report's tables and script show it.

#include "Parts.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <array>

using namespace hsynth;

static std::string typesetFormula(std::string_view Rest) {
  using Sign = std::pair<std::string_view, std::string_view>;
  static constexpr std::array Signs = {
      Sign{"<=", "≤"},       Sign{">=", "≥"}, Sign{" * ", "·"},
      Sign{"' in ", "′ ∈ "}, Sign{"'", "′"},  Sign{"e-", "e-"},
      Sign{"-", "−"},        Sign{"^2", "²"}, Sign{"^3", "³"}};
  // A name that has any of these signs is in quotes, and stays as it is.
  std::string Text;
  for (bool Quoted = false; !Rest.empty();) {
    const auto *Found = std::ranges::find_if(
        Signs, [&](const Sign &S) { return Rest.starts_with(S.first); });
    // Only a power of one digit is raised.
    if (Rest.size() > 2 && Rest[0] == '^' && Rest[2] >= '0' && Rest[2] <= '9')
      Found = Signs.end();
    std::string_view Plain = Rest.substr(0, Quoted && Rest[0] == '\\' ? 2 : 1);
    auto [From, To] =
        Quoted || Found == Signs.end() ? Sign{Plain, Plain} : *Found;
    Quoted ^= From == "\"";
    Text += To;
    Rest.remove_prefix(From.size());
  }
  return Text;
}

std::vector<std::string> report::typeset(std::vector<std::string> Formulas) {
  for (std::string &Formula : Formulas)
    Formula = typesetFormula(Formula);
  return Formulas;
}

std::string report::scriptString(std::string_view Text) {
  std::string Safe;
  for (char C : quoteForJSON(Text))
    Safe += C == '<' ? "\\u003c" : std::string_view(&C, 1);
  return Safe;
}
