// Fuzzes the reader of tables. Bytes from 0xD8 up at the input's end are flags.

#include "Harness.h"

#include "hsynth/Import/Table.h"

using namespace hsynth;

static void applyFlag(unsigned Flag, TableOptions &Options) {
  bool Second = Flag & 1;
  std::string Column = Second ? "3" : "1";
  switch (Flag / 2) {
  case 0:
    Options.TimeColumn = Column;
    break;
  case 1:
    Options.TraceColumn = Column;
    break;
  case 2:
    Options.LocationColumn = Column;
    break;
  case 3:
    Options.NameColumn = Column;
    break;
  case 4:
    Options.Variables.emplace_back(Second ? "x" : "2");
    break;
  case 5:
    Options.SamplePeriod = Second ? 1e99 : 0.5;
    break;
  case 6:
    Options.Separator = Second ? ' ' : ';';
    break;
  case 7:
    Options.DecimalMark = Second ? ',' : '.';
    break;
  case 8:
    Options.Dates = Second ? DateOrder::DayFirst : DateOrder::YearFirst;
    break;
  case 9:
    Options.HeaderLine = Second ? 2 : 0;
    break;
  case 10:
    (Second ? Options.LastLine : Options.FirstLine) = 4;
    break;
  case 11:
    Options.Backward = Second ? BackwardTime::Sort : BackwardTime::Split;
    break;
  case 12:
    Options.Missing.push_back(Column);
    break;
  case 13:
    Options.Inputs.emplace_back(Second ? "3" : "mode=heat vs idle");
    break;
  case 14:
    (Second ? Options.Scenario : Options.KeepEmptyCells) = true;
    break;
  case 16:
  case 17:
  case 18:
    Options.Format = static_cast<TimeFormat>(Flag - 32);
    break;
  case 19:
    Options.MaxGap = Second ? 0 : 2;
    break;
  default:
    Options.Hold = true;
  }
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  TableOptions Options;
  while (Size && static_cast<unsigned char>(Data[Size - 1]) >= 0xD8)
    applyFlag(static_cast<unsigned char>(Data[--Size]) - 0xD8, Options);
  SourceFile File = SourceFile::fromText("input", {Data, Size});
  fuzzReader([&](const Diagnostics &Diags) {
    Module M = readTable(File, Options, Diags);
    // IR has neither a scenario without variables nor, in version 1, an epoch.
    if (M.Variables.empty())
      fail("no variables");
    for (Trace &T : M.Traces)
      T.Epoch.reset();
    return M;
  });
  return 0;
}
