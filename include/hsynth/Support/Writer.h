// Buffered text output, which every printer and emitter writes to.

#ifndef HSYNTH_SUPPORT_WRITER_H
#define HSYNTH_SUPPORT_WRITER_H

#include <fmt/format.h>

#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace hsynth {

class Writer {
public:
  using Sink = std::function<void(std::string_view)>;
  explicit Writer(Sink Drain) : Drain(std::move(Drain)) {}

  template <typename... Args>
  void print(fmt::format_string<Args...> Format, Args &&...Values) {
    fmt::format_to(fmt::appender(Buffer), Format,
                   std::forward<Args>(Values)...);
    flushIfFull();
  }
  Writer &operator<<(std::string_view Text) {
    Buffer.append(Text);
    flushIfFull();
    return *this;
  }
  /// The shortest decimal that reads back as \p Value.
  Writer &operator<<(double Value);
  /// Would otherwise print as a number.
  Writer &operator<<(char) = delete;

  /// Hands the buffered text to the sink. The destructor does not, since a
  /// sink can fail.
  void flush();

private:
  void flushIfFull() {
    if (Buffer.size() >= 1U << 16)
      flush();
  }

  Sink Drain;
  fmt::memory_buffer Buffer;
};

/// What \p Write writes, as a string.
std::string writeToString(const std::function<void(Writer &)> &Write);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_WRITER_H
