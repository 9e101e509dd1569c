// Reads traces from tables as loggers, instruments and solvers write them.
// docs/input.md lists the forms.

#ifndef HSYNTH_IMPORT_TABLE_H
#define HSYNTH_IMPORT_TABLE_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/SourceFile.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

enum class DateOrder { DayFirst, MonthFirst, YearFirst };

/// What to do where the time of a trace goes back.
enum class BackwardTime { Split, Sort };

/// What the cells of the time column mean, where their form leaves it open.
enum class TimeFormat {
  Number,         ///< No clock and no counter that rolls over.
  HoursMinutes,   ///< 12:30
  MinutesSeconds, ///< 12:30
  HHMM,           ///< 1230
  HHMMSS,         ///< 123000
  SerialDate      ///< A spreadsheet's days since the end of 1899.
};

/// Whatever is left unset is inferred from the table. A column is given by its
/// name, or by its number counted from 1.
struct TableOptions {
  std::optional<std::string> TimeColumn, TraceColumn, LocationColumn;
  std::vector<std::string> Variables;
  /// In long form, the column that names the variable of each row.
  std::optional<std::string> NameColumn;
  /// The time between rows, for a table without a time column.
  std::optional<double> SamplePeriod;

  std::optional<std::string> Encoding; ///< As iconv names it.
  std::optional<char> Separator;       ///< A blank stands for runs of blanks.
  std::optional<char> DecimalMark;
  std::optional<DateOrder> Dates;
  std::optional<size_t> HeaderLine; ///< Counted from 1; 0 for no header.
  std::optional<size_t> FirstLine, LastLine; ///< Of the data.

  std::optional<BackwardTime> Backward;
  std::vector<std::string> Missing; ///< More spellings of "no value".
  bool Hold = false; ///< Whether a missing value repeats the one before.

  /// The columns that become Module::Inputs, in this order. A column of text
  /// becomes indicators with names such as "mode=heat vs idle". Passing a
  /// model's inputs here reads a table as the model's own were read. Inputs
  /// imply KeepEmptyCells.
  std::vector<std::string> Inputs;
  /// Whether a missing value becomes an EmptyCell, rather than costing its row.
  bool KeepEmptyCells = false;
  /// Whether the table may do without values of the variables. Each of
  /// Variables that it lacks is wholly empty. Implies KeepEmptyCells.
  bool Scenario = false;

  std::optional<TimeFormat> Format;
  /// A longer time between two rows starts a new trace.
  std::optional<double> MaxGap;
  /// The sheet of a workbook, the file in a zip archive, or the matrix or
  /// struct in a MAT-file.
  std::optional<std::string> Sheet;
};

/// \p File may be text, a workbook or a MAT-file, and compressed.
///
/// A module with the traces of \p File, with schedules if there is a location
/// column, and with an "input" note that says how the table was read.
Module readTable(const SourceFile &File, const TableOptions &Options,
                 const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_IMPORT_TABLE_H
