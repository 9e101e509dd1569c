// Decides how the numbers of each column are written. Most cells read under
// one decimal mark only, and so settle it; 1.234 and 1,234 read under both.

#include "Columns.h"
#include "Number.h"

#include <algorithm>

namespace hsynth::table {
namespace {

struct Evidence {
  size_t Points = 0, Commas = 0; ///< Cells that allow only this mark.
  const Cell *Doubtful = nullptr;
  bool Whole = false; ///< Some cell is like 999, which fits beside 1,000.
};

Evidence weigh(const Reading &R, const Layout &L, size_t Index, Column &C) {
  Evidence E;
  size_t WithUnit = 0, Without = 0;
  for (const Record &Row : L.Sample) {
    if (Row.kind(Index) != CellKind::Number ||
        std::ranges::count(R.Options.Missing, Row.Cells[Index].Text))
      continue;
    const Cell &Number = Row.Cells[Index];
    auto Point = parseQuantity(Number.Text, '.');
    auto Comma = parseQuantity(Number.Text, ',');
    E.Points += !Comma;
    E.Commas += !Point;
    if (Point && Comma && Point->Value != Comma->Value && !E.Doubtful)
      E.Doubtful = &Number;
    E.Whole |=
        Point && Comma && Point->Value == Comma->Value && Point->Value != 0;
    std::string_view Unit = Point ? Point->Unit : Comma->Unit;
    if (!Unit.empty() && !WithUnit++)
      C.Unit = Unit;
    Without += Unit.empty();
  }
  if (WithUnit < Without)
    C.Unit.clear();
  return E;
}

} // namespace

void planNumbers(Reading &R, Table &T) {
  std::vector<Evidence> All(T.Columns.size());
  bool Points = false, Commas = false, Remark = false;
  const Cell *Grouped = nullptr;
  for (size_t I = 0; I < All.size(); ++I)
    if (T.Columns[I].Holds == Content::Numbers) {
      All[I] = weigh(R, T.Form, I, T.Columns[I]);
      Points |= All[I].Points > All[I].Commas;
      Commas |= All[I].Commas > All[I].Points;
    }
  for (size_t I = 0; I < All.size(); ++I) {
    Column &C = T.Columns[I];
    const Evidence &E = All[I];
    C.MarkKnown = true;
    if (R.Options.DecimalMark) {
      C.Mark = *R.Options.DecimalMark;
    } else if (E.Points || E.Commas) {
      C.Mark = E.Commas > E.Points ? ',' : '.';
    } else if (Points != Commas) {
      C.Mark = Commas ? ',' : '.';
    } else if (!E.Doubtful ||
               (!Commas && E.Doubtful->Text.find(',') == std::string::npos)) {
      C.MarkKnown = false;
    } else if (!Points && !E.Whole && T.Form.Separator == ';') {
      C.Mark = ',';
    } else {
      throw R
          .error(E.Doubtful->Raw.begin(),
                 "'{}' may have a decimal mark or group thousands",
                 E.Doubtful->Text)
          .note("say which mark is the decimal one with --decimal-mark");
    }
    if (E.Doubtful && E.Doubtful->Text.find(C.Mark) == std::string::npos)
      Grouped = E.Doubtful;
    Remark |= C.Mark == ',' && (E.Commas || E.Doubtful);
  }
  if (Remark)
    R.remark("decimal commas");
  if (Grouped)
    R.remark("thousands are grouped, as in {}", Grouped->Text);
}

} // namespace hsynth::table
