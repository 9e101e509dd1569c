#include "hsynth/Support/Paragraph.h"

namespace hsynth {

std::string breakLines(std::string_view Text, size_t Width, size_t Indent) {
  std::string Lines;
  while (Text.size() > Width) {
    size_t Blank = Text.rfind(' ', Width);
    if (Blank == std::string_view::npos)
      Blank = Text.find(' ');
    if (Blank == std::string_view::npos)
      break;
    Lines.append(Text.substr(0, Blank)).append("\n").append(Indent, ' ');
    Text.remove_prefix(Blank + 1);
  }
  return Lines.append(Text);
}

} // namespace hsynth
