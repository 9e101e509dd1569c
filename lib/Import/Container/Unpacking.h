// Compressed streams and zip archives, and the limits that keep a small file
// from filling the memory.

#ifndef HSYNTH_IMPORT_CONTAINER_UNPACKING_H
#define HSYNTH_IMPORT_CONTAINER_UNPACKING_H

#include "hsynth/Support/SourceFile.h"

#include <optional>
#include <vector>

namespace hsynth::table {

inline constexpr size_t MostUnpackedBytes = size_t{2} << 30;
/// Beyond the first FreeBytes, a file may grow by the factor MostExpansion.
/// Tables of measurements shrink to between a half and a fiftieth.
inline constexpr size_t FreeBytes = size_t{32} << 20, MostExpansion = 200;

/// The most that \p Packed bytes may unpack to.
size_t unpackingLimit(size_t Packed);

/// Throws if \p Unpacked bytes from \p Packed ones are beyond the limits.
void checkExpansion(const std::string &File, size_t Packed, size_t Unpacked);

Error damagedFile(const std::string &File, std::string_view Kind,
                  std::string_view Why);

/// Unpacks the gzip or zlib stream at the start of \p Rest, which is a part of
/// \p File, and moves past it. Appends to \p Out unless that is null, and adds
/// the size to \p Unpacked.
void inflateStream(const SourceFile &File, std::string_view Kind,
                   std::string_view &Rest, std::string *Out, size_t &Unpacked);

class ZipArchive {
public:
  explicit ZipArchive(SourceFile File);

  /// Of the files in it, without what file managers add.
  const std::vector<std::string> &names() const { return Names; }

  /// The file \p Name, in any case.
  std::optional<std::string> read(std::string_view Name);

private:
  SourceFile File;
  std::vector<std::string> Names;
  std::vector<size_t> Entries; ///< The place of each name in the archive.
  size_t Unpacked = 0;
};

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_CONTAINER_UNPACKING_H
