// Turns the bytes of a file, or of one cell, into UTF-8.

#ifndef HSYNTH_IMPORT_TABLE_ENCODING_H
#define HSYNTH_IMPORT_TABLE_ENCODING_H

#include "Reading.h"

namespace hsynth::table {

/// Recodes R.File if it is in UTF-16, UTF-32 or the encoding of the options,
/// and refuses binary files. Other files stay mapped and unscanned: only their
/// names need decoding, which cleanText() does.
void decodeFile(Reading &R);

bool isUTF8(std::string_view Text);

/// \p Text as a person sees it: bytes that are not UTF-8 are read as
/// Windows-1252, variants of blanks, signs, digits and Latin letters become
/// ASCII, and control codes and surrounding blanks go.
std::string cleanText(std::string_view Text);

/// The same for clean texts that differ only in case or in Unicode form.
std::string foldText(std::string_view Text);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_ENCODING_H
