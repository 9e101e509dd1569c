// What the words in a table's header and cells usually mean. Letter case
// never matters.

#ifndef HSYNTH_IMPORT_TABLE_VOCABULARY_H
#define HSYNTH_IMPORT_TABLE_VOCABULARY_H

#include <optional>
#include <string>
#include <string_view>

namespace hsynth::table {

std::string lowerCase(std::string_view Text);

/// The words of \p Name in lower case with one blank between them, without
/// what is in brackets: "Elapsed_Time (s)" gives "elapsed time".
std::string wordsOf(std::string_view Name);

/// Whether \p Words is in \p List, where each entry has a '|' on both sides.
bool isAmong(std::string_view Words, std::string_view List);

/// How surely a name means time: "T" may, "step time" is likely to.
enum class TimeName { No, Possible, Likely, Certain };
TimeName rateTimeName(std::string_view Name);

/// Whether \p Name ends in a unit of time, in brackets or not.
bool hasTimeUnit(std::string_view Name);

/// "time step", "Timepoint No": a word in it says that it counts.
bool hasIndexWord(std::string_view Name);

/// "packet seq", "Frame Counter": a count that may have gaps or wrap around.
bool isSequenceName(std::string_view Name);

/// "header.stamp.sec", "field.header.seq": what ROS adds to each message.
bool isMessageHeaderName(std::string_view Name);

bool isAxisName(std::string_view Name);    ///< "X", "X_Value"
bool isIndexName(std::string_view Name);   ///< "#", "Row"
bool isTraceName(std::string_view Name);   ///< "run", "Trial ID"
bool isValueName(std::string_view Name);   ///< "value", "state"
bool isEntityName(std::string_view Name);  ///< "entity_id", "variable"
bool isUnitName(std::string_view Text);    ///< "ms", "[V]"
bool isSummaryWord(std::string_view Text); ///< "Total", "Mean"
bool isMissingWord(std::string_view Text); ///< "", "NaN", "#DIV/0!"

/// True for "on", "yes" and the like, and false for their opposites.
std::optional<bool> parseSwitch(std::string_view Text);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_VOCABULARY_H
