// The bytes of one input, and the mapping from a position to line and column.

#ifndef HSYNTH_SUPPORT_SOURCEFILE_H
#define HSYNTH_SUPPORT_SOURCEFILE_H

#include "hsynth/Support/Diagnostic.h"

#include <memory>
#include <string>
#include <string_view>

namespace hsynth {

/// Cheap to copy: copies share the bytes.
class SourceFile {
public:
  /// Maps a large regular file, and reads anything else; "-" is standard input.
  /// The first mapping installs a handler for SIGBUS, which passes every fault
  /// outside these files on to the handler before it.
  static SourceFile open(const std::string &Path);
  /// \p FirstLine numbers a part of a larger file.
  static SourceFile fromText(std::string Name, std::string Text,
                             size_t FirstLine = 1);

  /// The path as given, or "<stdin>".
  const std::string &name() const { return Name; }
  std::string_view text() const { return Text; }

  /// Where \p Position, which points into text() or at its end, is. Takes time
  /// linear in the position, so call it for diagnostics only.
  SourceLocation locate(const char *Position) const;

  /// Lets the system reclaim the memory behind \p Part of a mapped file, which
  /// stays readable. Keeps a pass over a large file from holding all of it.
  void release(std::string_view Part) const;

  /// Throws if a mapped file has become shorter, as a log does when it is
  /// rotated. What is gone reads as zeros, so call this after reading text(),
  /// and before reporting an error in it.
  void requireIntact() const;

  /// Calls \p Read, which reads text(), and then requireIntact().
  template <typename Reader> auto readIntact(Reader Read) const {
    try {
      auto Result = Read();
      requireIntact();
      return Result;
    } catch (const Error &) {
      requireIntact();
      throw;
    }
  }

private:
  std::string Name;
  std::string_view Text;
  std::shared_ptr<const void> Owner;
  size_t FirstLine = 1;
  bool Mapped = false;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_SOURCEFILE_H
