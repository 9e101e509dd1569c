#include "hsynth/Driver/Inputs.h"

#include "hsynth/Import/Compression.h"
#include "hsynth/Import/JSONModel.h"
#include "hsynth/Import/Join.h"
#include "hsynth/Import/Merge.h"
#include "hsynth/Parser/Parser.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth {
namespace {

/// Adds a flag that takes one of a few words, and has no default.
template <typename Value>
void addWordFlag(CommandLine &Flags, const std::string &Name,
                 const std::string &Placeholder, std::optional<Value> &Into,
                 std::vector<std::pair<std::string, Value>> Words,
                 const std::string &Help) {
  auto Store = [Name, &Into,
                Words = std::move(Words)](const std::string &Text) {
    std::vector<std::string_view> Known;
    for (const auto &[Word, Meaning] : Words) {
      if (Word == Text)
        Into = Meaning;
      Known.push_back(Word);
    }
    if (!Into)
      fail("{} takes '{}', but found '{}'", Name, fmt::join(Known, "' or '"),
           Text);
  };
  Flags.option(Name, Placeholder, Store, Help);
}

/// Splits at the commas that are not in brackets or in double quotes. Within
/// those, a doubled quote stands for one.
void appendNames(std::string_view Flag, std::string_view List,
                 std::vector<std::string> &Names) {
  Names.emplace_back();
  int Depth = 0;
  bool Quoted = false;
  for (size_t I = 0; I < List.size(); ++I) {
    char C = List[I];
    if (!Quoted)
      Depth += (C == '(' || C == '[') - (C == ')' || C == ']');
    if (Quoted && List.substr(I, 2) == R"("")")
      Names.back() += List[I++];
    else if (C == '"')
      Quoted = !Quoted;
    else if (C == ',' && Depth <= 0 && !Quoted)
      Names.emplace_back();
    else
      Names.back() += C;
  }
  if (std::ranges::count(Names, ""))
    fail("{} takes names with commas between them, but found '{}'", Flag, List);
}

char separatorNamed(const std::string &Text) {
  static constexpr std::pair<std::string_view, char> Names[] = {
      {"comma", ','},
      {"semicolon", ';'},
      {"tab", '\t'},
      {"\\t", '\t'},
      {"blank", ' '}};
  for (auto [Name, Separator] : Names)
    if (Text == Name)
      return Separator;
  if (Text.size() != 1 || Text.find_first_of(",;\t |:!~^&@") != 0)
    fail("--separator takes comma, semicolon, tab, blank or one of |:!~^&@, "
         "but found '{}'",
         Text);
  return Text[0];
}

/// JSON lines are a table, whereas a model is one object.
bool hasObjectPerLine(std::string_view Text) {
  size_t End = Text.find_first_of("\r\n");
  return End != Text.npos && Text.substr(0, End).ends_with('}') &&
         looksLikeJSON(Text.substr(End));
}

void addColumnFlags(CommandLine &Flags, TableOptions &Table) {
  Flags.group("Columns of tables, by name or by number from 1");
  Flags.text("--time-column", "C", Table.TimeColumn,
             "The column with the time");
  Flags.option(
      "--sample-period", "DT",
      [&Table](const std::string &Text) {
        Table.SamplePeriod = parseNumber(Text);
        if (Table.SamplePeriod.value_or(0) <= 0)
          fail("--sample-period takes a positive number, but found '{}'", Text);
      },
      "The time between rows, for a table without times");
  Flags.text("--trace-column", "C", Table.TraceColumn,
             "The column that says to which trace a row belongs");
  Flags.option(
      "--variables", "A,B",
      [&Table](const std::string &Text) {
        appendNames("--variables", Text, Table.Variables);
      },
      "Read only these variables, in this order", /*Repeatable=*/true);
  Flags.option(
      "--inputs", "A,B",
      [&Table](const std::string &Text) {
        appendNames("--inputs", Text, Table.Inputs);
      },
      "The columns that drive the system from outside: numbers, on/off or text",
      /*Repeatable=*/true);
  Flags.text("--location-column", "C", Table.LocationColumn,
             "The column that names the location of each row, which gives the "
             "schedule");
  Flags.text(
      "--name-column", "C", Table.NameColumn,
      "In a table with one value per row, the column that names its variable");
}

void addFormFlags(CommandLine &Flags, TableOptions &Table) {
  Flags.group("The form of tables, where the guess is wrong");
  Flags.text("--sheet", "NAME", Table.Sheet,
             "The sheet of a workbook, the array or struct of a MAT-file, or "
             "the file in a zip archive");
  Flags.text("--encoding", "NAME", Table.Encoding,
             "The text's encoding, as iconv names it");
  Flags.option(
      "--separator", "S",
      [&Table](const std::string &Text) {
        Table.Separator = separatorNamed(Text);
      },
      "What separates cells: comma, semicolon, tab, blank, or a character");
  addWordFlag<char>(
      Flags, "--decimal-mark", "point|comma", Table.DecimalMark,
      {{"point", '.'}, {"comma", ','}, {".", '.'}, {",", ','}},
      "The mark before a fraction; the other one may group digits");
  addWordFlag<DateOrder>(Flags, "--date-order", "dmy|mdy|ymd", Table.Dates,
                         {{"dmy", DateOrder::DayFirst},
                          {"mdy", DateOrder::MonthFirst},
                          {"ymd", DateOrder::YearFirst}},
                         "The order of day, month and year");
  addWordFlag<TimeFormat>(
      Flags, "--time-format", "FORM", Table.Format,
      {{"number", TimeFormat::Number},
       {"hh:mm", TimeFormat::HoursMinutes},
       {"mm:ss", TimeFormat::MinutesSeconds},
       {"hhmm", TimeFormat::HHMM},
       {"hhmmss", TimeFormat::HHMMSS},
       {"serial", TimeFormat::SerialDate}},
      "What the times are: number, hh:mm, mm:ss, hhmm, hhmmss, or serial for a "
      "spreadsheet's dates");
  Flags.count("--header-line", "N", Table.HeaderLine, 0, limits::Samples,
              "The line with the names of the columns; 0 for none");
  Flags.count("--first-line", "N", Table.FirstLine, 1, limits::Samples,
              "The first line of data");
  Flags.count("--last-line", "N", Table.LastLine, 1, limits::Samples,
              "The last line of data");
  addWordFlag<BackwardTime>(
      Flags, "--backward-time", "split|sort", Table.Backward,
      {{"split", BackwardTime::Split}, {"sort", BackwardTime::Sort}},
      "Where the time goes back, start a new trace or sort the rows");
  Flags.number(
      "--max-gap", "T", Table.MaxGap, 0,
      "Start a new trace where more time than this passes between rows");
  Flags.list("--missing", "TEXT", Table.Missing,
             "Read cells with this text or value, such as -999, as empty");
  Flags.flag(
      "--hold", Table.Hold,
      "Fill an empty cell with the value above it instead of skipping its row");
}

bool isJSONModel(const SourceFile &File) {
  return looksLikeJSON(File.text()) && !hasObjectPerLine(File.text());
}

bool isTable(const SourceFile &File) {
  return !isJSONModel(File) && !looksLikeModule(File);
}

Module loadIR(const SourceFile &File, const InputOptions &Options,
              const Diagnostics &Diags) {
  NamedModule Input{File.name(), File.readIntact([&] {
                      return isJSONModel(File) ? readJSONModel(File, Diags)
                                               : parseModule(File);
                    })};
  if (!Options.Table.Inputs.empty())
    selectInputs(Input, Options.Table.Inputs);
  if (Options.Table.Scenario)
    addEmptyVariables(Input.Contents, Options.Table.Variables);
  if (!Options.Table.Variables.empty())
    selectVariables(Input, Options.Table.Variables);
  return std::move(Input.Contents);
}

Module loadJoined(const InputOptions &Options, const Diagnostics &Diags) {
  std::vector<SourceFile> Files;
  for (size_t I = 0; I < Options.Files.size(); ++I)
    if (!isTable(Files.emplace_back(decompress(Options.open(I)))))
      throw Error(SourceLocation{Files.back().name()},
                  "--join takes tables, but this is IR or a model");
  return joinTables(Files, Options.Table, Diags);
}

} // namespace

SourceFile InputOptions::open(size_t Index) const {
  auto Found = InMemory.find(Index);
  return Found == InMemory.end() ? SourceFile::open(Files[Index])
                                 : Found->second;
}

void addInputFlags(CommandLine &Flags, InputOptions &Options) {
  addColumnFlags(Flags, Options.Table);
  Flags.flag("--join", Options.Join,
             "The files have different variables of the same run, each at its "
             "own times");
  addFormFlags(Flags, Options.Table);
}

Module loadModule(const SourceFile &File, const InputOptions &Options,
                  const Diagnostics &Diags) {
  return isTable(File) ? readTable(File, Options.Table, Diags)
                       : loadIR(File, Options, Diags);
}

Module loadInputs(const InputOptions &Options, const Diagnostics &Diags) {
  if (Options.Files.empty())
    fail("no input file; '-' reads standard input");
  if (std::ranges::count(Options.Files, "-") > 1)
    fail("standard input can be read only once");
  if (Options.Join && Options.Files.size() > 1)
    return loadJoined(Options, Diags);
  std::vector<NamedModule> Inputs;
  std::vector<TableFacts> Tables;
  for (size_t I = 0; I < Options.Files.size(); ++I) {
    SourceFile File = decompress(Options.open(I));
    if (!isTable(File)) {
      Inputs.push_back({File.name(), loadIR(File, Options, Diags)});
      continue;
    }
    TablePart Part =
        readTablePart(File, Options.Table, /*Joined=*/false, Diags);
    Inputs.push_back({File.name(), std::move(Part.Contents)});
    Tables.push_back(std::move(Part.Facts));
  }
  warnOfUnusedMissing(Tables, Options.Table, Diags);
  return Inputs.size() == 1 ? std::move(Inputs[0].Contents)
                            : mergeTraces(std::move(Inputs), Diags);
}

} // namespace hsynth
