// Fuzzes the reader of tables. Bytes from 0xE0 up at the input's end are flags.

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
  default:
    Options.Hold = true;
  }
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  TableOptions Options;
  while (Size && static_cast<unsigned char>(Data[Size - 1]) >= 0xE0)
    applyFlag(Data[--Size] & 0x1F, Options);
  SourceFile File = SourceFile::fromText("input", {Data, Size});
  fuzzReader([&](const Diagnostics &Diags) {
    return readTable(File, Options, Diags);
  });
  return 0;
}
