// Compressed files, which are known by their content.

#ifndef HSYNTH_IMPORT_COMPRESSION_H
#define HSYNTH_IMPORT_COMPRESSION_H

#include "hsynth/Support/SourceFile.h"

namespace hsynth {

/// \p File unpacked and under the same name, if it is in the format of gzip,
/// xz, zstd or bzip2. Otherwise \p File itself.
SourceFile decompress(const SourceFile &File);

} // namespace hsynth

#endif // HSYNTH_IMPORT_COMPRESSION_H
