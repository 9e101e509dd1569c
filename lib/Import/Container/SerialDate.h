// A spreadsheet keeps a date as a number of days, and only the format of its
// cell says that it is one.

#ifndef HSYNTH_IMPORT_CONTAINER_SERIALDATE_H
#define HSYNTH_IMPORT_CONTAINER_SERIALDATE_H

#include <string>
#include <string_view>

namespace hsynth::table {

/// What a number format shows.
enum class Shown { Number, Date, TimeOfDay, Duration };

/// For the formats that a workbook uses by number without defining them.
Shown classifyBuiltInFormat(unsigned Number);

/// For a format such as "yyyy-mm-dd", "[h]:mm" or "0.0 \"days\"".
Shown classifyFormat(std::string_view Code);

/// \p Days as "2024-03-05 10:00:00" or "10:00:00"; empty if it is no date. Some
/// workbooks count \p From1904.
std::string formatSerialDate(double Days, Shown Kind, bool From1904);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_CONTAINER_SERIALDATE_H
