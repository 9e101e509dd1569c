// A table in memory: its columns, what they hold and what they are for.

#ifndef HSYNTH_IMPORT_TABLE_COLUMNS_H
#define HSYNTH_IMPORT_TABLE_COLUMNS_H

#include "Layout.h"

#include <array>
#include <cstdint>
#include <limits>
#include <list>

namespace hsynth::table {

inline constexpr double NoValue = std::numeric_limits<double>::quiet_NaN();

enum class Content { Numbers, Stamps, Labels, Unread };

enum class Role {
  None,
  Time,
  Trace,
  Location,
  Entity,
  Variable,
  Input,
  Ignored
};

/// From Row on, a column of labels has the label with this number.
struct Run {
  uint32_t Row, Label;
};

/// A cell with text in a column of numbers.
struct TextCell {
  uint32_t Row, Label;
  uint32_t SourceRow; ///< Differs from Row in long form.
};

/// How to read the cells of a column.
struct ColumnPlan {
  std::string Name; ///< "column3" if the header has none.
  bool Named = false;
  Content Holds = Content::Unread;
  Role Use = Role::None;

  char Mark = '.';        ///< The decimal mark.
  bool MarkKnown = false; ///< If not, 1,234 is refused.
  std::string Unit;       ///< Follows each number.
  bool HasDate = false, HasClock = false, HasSeconds = false, Dotted = false;
  /// What 12:30 starts with.
  enum { Hours, HoursByDefault, Minutes } FirstField = Hours;
  /// If not 0, it is taken off each number before that is rounded.
  int64_t Base = 0;
  int64_t Zone = 0; ///< Of the first stamp, in seconds ahead of UTC.
  /// Whether text among the numbers is kept, to be judged once it is known what
  /// the cell belongs to.
  bool KeepsText = false;

  /// Whether the column is to be a variable or an input.
  bool isSignal() const { return Use == Role::Variable || Use == Role::Input; }
};

struct Column : ColumnPlan {
  std::string WhySkipped; ///< For the note; empty if not worth a word.
  std::string Companion;  ///< The column that gave the fractions of seconds.

  /// Numbers, or nanoseconds since midnight; NoValue where a cell has none.
  std::vector<double> Values;
  std::vector<double> Dates; ///< As packDate() gives them.
  size_t Missing = 0;
  /// An empty cell continues the label above it.
  std::vector<Run> Runs;
  std::vector<std::string> Labels;
  std::vector<TextCell> Texts; ///< They count as missing until they are judged.

  bool isFree(Content Kind) const { return Use == Role::None && Holds == Kind; }
  void skip(std::string Why);
};

/// A line of text that comes just before a row.
struct Divider {
  size_t Row;
  std::string Text;
  bool StartsTrace; ///< Whether one like it also stands above the first row.
};

struct Table {
  Layout Form;
  std::vector<Column> Columns;
  std::list<Column> Absent;     ///< The variables that a scenario leaves out.
  std::vector<ColumnPlan> Plan; ///< The columns as they were read.
  size_t Rows = 0;
  std::vector<Divider> Dividers;
  /// Some rows with their places in the text, from which to find the others.
  std::vector<std::pair<size_t, const char *>> Landmarks;
  /// For a table made from long form, the row that each row started as.
  std::vector<uint32_t> Origins;
  size_t ValueColumn = 0; ///< In long form, where the values were.
  size_t FirstEntity = 0; ///< And the first of the columns made of them.
  /// If the time was stamps: the earliest, in nanoseconds since 1970 in UTC or,
  /// without dates, since midnight.
  std::optional<__int128_t> Origin;

  bool OwnFormat = false; ///< Under hsynth's own header, nothing is guessed.

  Column *find(Role Use);
};

/// Three fields of at most four digits as one exact double.
inline double packDate(const std::array<int, 3> &Date) {
  return Date[0] * 1e8 + Date[1] * 1e4 + Date[2];
}

/// The places that \p Wanted may mean in \p Names: by name, by number, or by
/// name in any case or without its unit.
std::vector<size_t> findColumns(std::span<const std::string> Names,
                                const std::string &Wanted);

/// The one place that it means. Inputs have no \p Flag, since a model may ask
/// for them.
size_t lookUp(const Reading &R, std::span<const std::string> Names,
              const std::string &Wanted, std::string_view Flag);

/// The column of the input \p Wanted, which may be an indicator of a level.
size_t lookUpInput(const Reading &R, std::span<const std::string> Names,
                   const std::string &Wanted);

/// Whether \p Wanted, a variable or an input, is not among \p Names and need
/// not be.
bool isExcused(const Reading &R, std::span<const std::string> Names,
               const std::string &Wanted, Role Use);

/// The names that --variables and --inputs choose from. They are those of the
/// columns from T.FirstEntity on.
std::vector<std::string> choosableNames(const Table &T);

/// Names the columns, gives them the roles of the options, and decides from
/// the sample how to read them.
void planColumns(Reading &R, Table &T);

/// Settles the decimal mark and the unit of each column of numbers.
void planNumbers(Reading &R, Table &T);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_COLUMNS_H
