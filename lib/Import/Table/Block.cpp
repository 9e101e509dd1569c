#include "Block.h"

#include "Number.h"
#include "Stamp.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"

#include <cmath>

namespace hsynth::table {
namespace {

class BlockReader {
public:
  BlockReader(const Reading &R, const Table &T, Block &Out)
      : R(R), T(T), Out(Out) {
    for (const ColumnPlan &C : T.Plan) {
      bool Plain = C.Holds == Content::Numbers && C.Unit.empty() && !C.Base;
      char Separator = T.Form.Separator;
      Lanes.push_back({nullptr, C.Mark, Plain,
                       Plain && Separator != C.Mark && Separator != ' '});
    }
  }

  /// Reads the cells of one record, and returns the end of its line.
  const char *readRow(const Cursor From) {
    const char *At = Line = From.At;
    Odd.reset();
    Absent.clear();
    Changed.clear();
    Texts.clear();
    size_t Row = Out.Rows, Values = 0;
    if (Row == Capacity)
      grow();
    for (const Lane &L : Lanes) {
      if (double Value = 0; L.Tight) {
        const char *Next = scanPlainNumber(At, From.End, L.Mark, Value);
        if (Next && Next != From.End &&
            (*Next == From.Separator || isLineEnd(*Next)) &&
            std::abs(Value) < Overload) {
          L.Values[Row] = Value;
          At = Next + (*Next == From.Separator);
          ++Values;
          continue;
        }
      }
      Cursor In{At, From.End, From.Separator};
      Values += readAnyCell(In, &L - Lanes.data());
      At = In.At;
    }
    Cursor In{At, From.End, From.Separator};
    if (!In.atLineEnd())
      In.At = readSurplus(In);
    if (!Odd && (Values || keepsPlace()))
      accept();
    else
      reject(Values);
    return In.At;
  }

private:
  /// What the loop over a row needs of a column.
  struct Lane {
    double *Values;
    char Mark;
    bool Plain; ///< Numbers and nothing else,
    bool Tight; ///< which one separator may follow at once.
  };

  /// Returns whether the cell holds a value.
  [[gnu::noinline]] bool readAnyCell(Cursor &In, size_t Index) {
    const Lane &L = Lanes[Index];
    if (Cursor After = In;
        L.Plain && readPaddedNumber(After, L.Mark, L.Values[Out.Rows])) {
      In.At = After.At;
      return true;
    }
    return !skipSameLabel(In, Out.Parts[Index]) && readOtherCell(In, Index);
  }

  static bool skipSameLabel(Cursor &In, const Block::Part &Part) {
    std::string_view Label = Part.Runs.empty() ? "" : Part.Runs.back().second;
    if (Label.empty() || In.Separator == ' ' ||
        static_cast<size_t>(In.End - In.At) <= Label.size() ||
        In.At[Label.size()] != In.Separator ||
        (Label.front() == '"') != (Label.back() == '"') ||
        !std::ranges::equal(Label, std::string_view(In.At, Label.size())))
      return false;
    In.At += Label.size() + 1;
    return true;
  }

  static bool readPaddedNumber(Cursor &In, char Mark, double &Value) {
    In.skipBlanks();
    bool Quoted = In.At != In.End && *In.At == '"';
    if (Mark == In.Separator && !Quoted)
      return false;
    In.At = scanPlainNumber(In.At + Quoted, In.End, Mark, Value);
    if (!In.At || (Quoted && (In.At == In.End || *In.At != '"')))
      return false;
    In.At += Quoted;
    return In.leaveCell() && std::abs(Value) < Overload;
  }

  void grow() {
    Capacity = 2 * Capacity + 16;
    for (size_t I = 0; I < T.Plan.size(); ++I) {
      Block::Part &Part = Out.Parts[I];
      Content Holds = T.Plan[I].Holds;
      if (Holds == Content::Numbers || Holds == Content::Stamps)
        Part.Values.resize(std::max(Part.Values.size(), Capacity));
      if (Holds == Content::Stamps)
        Part.Dates.resize(Part.Values.size());
      Lanes[I].Values = Part.Values.data();
    }
  }

  void flag(Oddity::Kind Is, std::string_view Cell, size_t Index) {
    if (!Odd)
      Odd = Oddity{Is, Out.Rows, Line, Cell, Index};
  }

  static bool convert(const ColumnPlan &C, const std::string &Text,
                      double &Value) {
    std::optional<Quantity> Found = parseQuantity(Text, C.Mark);
    if (!Found || (!C.MarkKnown && Text.find(',') != Text.npos))
      return false;
    Value =
        C.Base ? offsetFrom(C.Base, Text, C.Mark, Found->Value) : Found->Value;
    return (Found->Unit == C.Unit || (Value == 0 && Found->Unit.empty())) &&
           std::abs(Value) <= limits::Magnitude;
  }

  bool storeStamp(std::string_view Text, size_t Index) {
    std::optional<Stamp> Found = parseStamp(Text);
    if (!Found || Found->HasDate != T.Plan[Index].HasDate)
      return false;
    if (Found->TwoFields && T.Plan[Index].FirstField == ColumnPlan::Minutes)
      Found->Nanos /= 60;
    Out.Parts[Index].Values[Out.Rows] = static_cast<double>(Found->Nanos);
    Out.Parts[Index].Dates[Out.Rows] = packDate(Found->Date);
    return true;
  }

  /// Any cell but a plain number. Returns whether it holds a value.
  [[gnu::noinline]] bool readOtherCell(Cursor &In, size_t Index) {
    const ColumnPlan &C = T.Plan[Index];
    Block::Part &Part = Out.Parts[Index];
    // Editors strip the tabs of empty last cells, but no other separator.
    if (In.atLineEnd() && Index && Index <= T.Form.ValueColumns.back() &&
        In.Separator != '\t' &&
        (In.Separator == ' ' || In.At[-1] != In.Separator))
      flag(Oddity::TooShort, {In.At, In.At}, Index);
    std::string_view Raw = In.nextCell();
    if (C.Holds == Content::Unread)
      return false;
    if (C.Holds == Content::Labels) {
      if (Part.Runs.empty() || Part.Runs.back().second != Raw)
        Changed.emplace_back(Index, Raw);
      return false;
    }
    if (C.Holds == Content::Stamps && storeStamp(Raw, Index))
      return true;
    std::string Text = cellText(Raw);
    bool Missing = isMissing(R, Text);
    if (!Missing) {
      if (C.Holds == Content::Stamps ? storeStamp(Text, Index)
                                     : store(In, Raw, Text, Index))
        return true;
      // A number from --missing need not be written as the column's are.
      Missing = std::ranges::count(R.Options.Missing, Text);
      // A fault in a column that was not asked for stops nothing.
      if (!C.KeepsText && !Missing &&
          (C.Use != Role::None || R.Options.Variables.empty() ||
           Index == T.Form.ValueColumns[0]))
        flag(Oddity::BadCell, Raw, Index);
    }
    for (size_t I = 0; I < R.Options.Missing.size(); ++I)
      if (R.Options.Missing[I] == Text)
        Out.MissingSeen[I] = true;
    // Among other words, "none" is one of them.
    if (C.KeepsText && (!Missing || lowerCase(Text) == "none"))
      Texts.emplace_back(Index, Raw);
    Part.Values[Out.Rows] = NoValue;
    Absent.push_back(Index);
    return false;
  }

  bool store(Cursor &In, std::string_view Raw, const std::string &Text,
             size_t Index) {
    const ColumnPlan &C = T.Plan[Index];
    double &Value = Out.Parts[Index].Values[Out.Rows];
    if (convert(C, Text, Value))
      return true;
    size_t Comment = Raw.find(" #");
    if (Comment == Raw.npos ||
        !convert(C, cellText(Raw.substr(0, Comment)), Value))
      return false;
    In.At = lineAt(R, In.At).end();
    return true;
  }

  [[gnu::noinline]] const char *readSurplus(Cursor In) {
    bool Gap = false, Notes = false;
    while (!In.atLineEnd()) {
      std::string_view Raw = In.nextCell();
      if (startsComment(Raw))
        return lineAt(R, Raw.begin()).end();
      if (cellText(Raw).empty())
        Gap = true;
      else if (Gap && Absent.empty() &&
               (Notes || isLetter(Raw[Raw[0] == '"' && Raw.size() > 1])))
        Notes = true;
      else
        flag(Oddity::TooLong, Raw, 0);
    }
    Out.Margins += Notes && !Odd;
    return In.At;
  }

  /// Whether a row without any value still takes up a step of the time. Bare
  /// separators do so only if the table certainly has no time of its own.
  [[gnu::noinline]] bool keepsPlace() const {
    if (!T.Form.CountsRows)
      return false;
    return R.Options.SamplePeriod ||
           T.Form.isLostSample(readRecord(R, Line, T.Form.Separator));
  }

  void accept() {
    for (size_t Index : Absent)
      ++Out.Parts[Index].Missing;
    for (auto [Index, Raw] : Changed)
      Out.Parts[Index].Runs.emplace_back(Out.Rows, Raw);
    for (auto [Index, Raw] : Texts)
      Out.Parts[Index].Texts.emplace_back(Out.Rows, Raw);
    Out.LastRow = Line;
    ++Out.Rows;
  }

  [[gnu::noinline]] void reject(size_t Values) {
    if (isFiller(lineAt(R, Line)))
      return;
    flag(Oddity::Words, {}, 0);
    if (!Values && readRecord(R, Line, T.Form.Separator).Cells.empty())
      return;
    Out.Oddities.push_back(*Odd);
  }

  const Reading &R;
  const Table &T;
  Block &Out;
  std::vector<Lane> Lanes;
  size_t Capacity = 0;

  // What the current row would add, should it turn out to be data.
  const char *Line = nullptr;
  std::optional<Oddity> Odd;
  std::vector<size_t> Absent;
  std::vector<std::pair<size_t, std::string_view>> Changed, Texts;
};

} // namespace

void readBlock(const Reading &R, const Table &T, const char *Begin,
               const char *Limit, Block &Out, size_t MostRows) {
  Out.Begin = Begin;
  Out.Rows = Out.Comments = Out.Blanks = Out.Margins = 0;
  Out.Oddities.clear();
  Out.MissingSeen.resize(R.Options.Missing.size());
  Out.Parts.resize(T.Plan.size());
  for (Block::Part &Part : Out.Parts) {
    Part.Missing = 0;
    Part.Runs.clear();
    Part.Texts.clear();
  }
  BlockReader Reader(R, T, Out);
  Cursor In{Begin, T.Form.Body.end(), T.Form.Separator};
  for (; In.At < Limit && Out.Rows < MostRows; In.leaveLine()) {
    const char *Line = In.At;
    In.skipBlanks();
    if (In.atLineEnd()) {
      ++Out.Blanks;
      continue;
    }
    if ((*In.At == '#' || *In.At == '%' || *In.At == '/') &&
        T.Form.isComment(lineAt(R, Line))) {
      In.At = lineAt(R, Line).end();
      ++Out.Comments;
      continue;
    }
    In.At = Reader.readRow({Line, In.End, In.Separator});
    if (static_cast<size_t>(In.At - Line) > limits::LineBytes)
      lineAt(R, Line); // Refuses it.
  }
  Out.End = In.At;
}

} // namespace hsynth::table
