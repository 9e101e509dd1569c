// Files that hold a table in another form than text. Each is written out as
// tab-separated text, so that one logic reads all tables.

#ifndef HSYNTH_IMPORT_CONTAINER_CONTAINER_H
#define HSYNTH_IMPORT_CONTAINER_CONTAINER_H

#include "../Table/Reading.h"

#include <functional>
#include <span>

namespace hsynth::table {

/// Replaces R.File with the table in it, if it is compressed, a zip archive, a
/// workbook or a MAT-file.
void openContainer(Reading &R);

/// The place of Options.Sheet in \p Names: by name, in any case, or by number.
/// \p Noun is what they name.
size_t findSheet(const Reading &R, std::span<const std::string> Names,
                 std::string_view Noun);

/// "'a', 'b'", or the first few of many.
std::string listChoices(std::span<const std::string> Names);

/// Gives a part of a workbook by its path, if there is one.
using PartReader = std::function<std::optional<std::string>(std::string_view)>;

/// The lines of the text are the rows of the sheet, with the same numbers.
void convertWorkbook(Reading &R, const PartReader &ReadPart);

/// What the headers of a MAT-file promise.
struct MatOutline {
  size_t Variables = 0; ///< 0 if unknown.
  size_t Numbers = 0;   ///< The most that it can hold, or may.
};

/// None unless \p File is a MAT-file. Throws if it is cut off, has a wrong
/// checksum, or unpacks beyond the limits.
std::optional<MatOutline> outlineMatFile(const SourceFile &File);

void convertMatFile(Reading &R, const MatOutline &Outline);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_CONTAINER_CONTAINER_H
