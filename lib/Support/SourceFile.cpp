#include "hsynth/Support/SourceFile.h"

#include "Mapping.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>

namespace hsynth {
namespace {

/// A smaller file is copied as quickly, and then nothing can happen to it.
constexpr size_t LeastMappedBytes = 1 << 18;

[[noreturn]] void cannotRead(const std::string &Name) {
  fail("cannot read '{}': {}", Name, std::strerror(errno));
}

std::string readAll(int File, const std::string &Name, size_t Expected = 0) {
  std::string Text;
  Text.reserve(Expected);
  char Block[1 << 16];
  while (ssize_t Count = ::read(File, Block, sizeof Block)) {
    if (Count > 0)
      Text.append(Block, Count);
    else if (errno != EINTR)
      cannotRead(Name);
  }
  return Text;
}

} // namespace

SourceFile SourceFile::open(const std::string &Path) {
  if (Path == "-")
    return fromText("<stdin>", readAll(STDIN_FILENO, "<stdin>"));
  Descriptor File(::open(Path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat Status{};
  if (!File.isOpen() || fstat(File.get(), &Status) != 0)
    cannotRead(Path);
  auto Size = static_cast<size_t>(Status.st_size);
  if (!S_ISREG(Status.st_mode) || Size < LeastMappedBytes)
    return fromText(Path, readAll(File.get(), Path, Size));

  auto Bytes = std::make_shared<const Mapping>(File.get(), Size);
  if (Bytes->text().empty()) // Some file systems cannot map.
    return fromText(Path, readAll(File.get(), Path, Size));
  SourceFile Result;
  Result.Name = Path;
  Result.Text = Bytes->text();
  Result.Owner = std::move(Bytes);
  Result.Mapped = true;
  return Result;
}

SourceFile SourceFile::fromText(std::string Name, std::string Text,
                                size_t FirstLine) {
  auto Bytes = std::make_shared<const std::string>(std::move(Text));
  SourceFile Result;
  Result.Name = std::move(Name);
  Result.Text = *Bytes;
  Result.Owner = std::move(Bytes);
  Result.FirstLine = FirstLine;
  return Result;
}

SourceLocation SourceFile::locate(const char *Position) const {
  size_t Offset = Position - Text.data();
  size_t Line = FirstLine, Begin = 0;
  constexpr size_t Stretch = 1 << 24;
  for (size_t I = 0; I < Offset; ++I) {
    if (I && I % Stretch == 0)
      release(Text.substr(I - Stretch, Stretch));
    bool LoneReturn = Text[I] == '\r' && Text.substr(I + 1, 1) != "\n" &&
                      Text.substr(I + 1, 2) != "\r\n";
    if (Text[I] == '\n' || LoneReturn) {
      ++Line;
      Begin = I + 1;
    }
  }
  // Only the text near the caret is ever shown.
  std::string_view Rest = Text.substr(Begin, Offset - Begin + 256);
  return {Name, Line, Offset - Begin + 1,
          std::string(Rest.substr(0, Rest.find_first_of("\r\n")))};
}

void SourceFile::requireIntact() const {
  if (Mapped && static_cast<const Mapping *>(Owner.get())->wasTruncated())
    throw Error(SourceLocation{Name},
                "the file was truncated while it was being read")
        .note("read a copy of a log that may be rotated");
}

void SourceFile::release(std::string_view Part) const {
  if (!Mapped)
    return;
  auto Page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  size_t Offset = Part.data() - Text.data();
  size_t Begin = Offset / Page * Page;
  size_t End = (Offset + Part.size()) / Page * Page;
  if (Begin < End && End <= Text.size())
    madvise(const_cast<char *>(Text.data()) + Begin, End - Begin,
            MADV_DONTNEED);
}

} // namespace hsynth
