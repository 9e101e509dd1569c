#include "hsynth/Support/Writer.h"

#include <fmt/compile.h>

namespace hsynth {

Writer &Writer::operator<<(double Value) {
  char Digits[32];
  const char *End = fmt::format_to(Digits, FMT_COMPILE("{}"), Value);
  return *this << std::string_view(Digits, End - Digits);
}

void Writer::flush() {
  Drain({Buffer.data(), Buffer.size()});
  Buffer.clear();
}

std::string writeToString(const std::function<void(Writer &)> &Write) {
  std::string Text;
  Writer Out([&](std::string_view Part) { Text += Part; });
  Write(Out);
  Out.flush();
  return Text;
}

} // namespace hsynth
