#include "hsynth/Target/CSV.h"

#include "hsynth/Support/Parallel.h"

#include <fmt/chrono.h>
#include <fmt/compile.h>

#include <cmath>

namespace hsynth {
namespace {

std::string csvCell(std::string Text) {
  if (Text.find_first_of("=+-@\t\r'") == 0)
    Text.insert(0, "'");
  if (Text.find_first_of(",;\"\t\r\n #") == std::string::npos)
    return Text;
  std::string Cell = "\"";
  for (char C : Text)
    Cell.append(C == '"' ? 2 : 1, C);
  return Cell + '"';
}

/// The first of \p Choices that is none of \p Names, in any case of letters.
std::string unusedHeading(std::initializer_list<std::string> Choices,
                          std::span<const std::string> Names) {
  auto IsUsed = [&](const std::string &Choice) {
    return std::ranges::any_of(Names, [&](const std::string &Name) {
      return std::ranges::equal(Name, Choice, [](char A, char B) {
        return (A | 0x20) == (B | 0x20);
      });
    });
  };
  for (const std::string &Choice : Choices)
    if (!IsUsed(Choice))
      return Choice;
  std::string Longer = *Choices.begin();
  while (IsUsed(Longer))
    Longer += '_';
  return Longer;
}

void writeHeadings(std::span<const std::string> Names, Writer &Out) {
  Out << unusedHeading({"trace", "run", "trial"}, Names) << ","
      << unusedHeading({"time", "timestamp"}, Names);
  for (const std::string &Name : Names)
    Out << "," << csvCell(Name);
}

/// The rows of one trace.
struct CSVBlock {
  const Trace *Samples;
  std::vector<const State *> Columns;
  const std::vector<uint32_t> *Locations = nullptr;

  void add(const Matrix &More) {
    for (const State &Column : More)
      Columns.push_back(&Column);
  }
};

/// Returns false if that is no date between the years 1000 and 9999.
bool appendDate(double Epoch, double Time, fmt::memory_buffer &Text) {
  long double Moment = static_cast<long double>(Epoch) + Time;
  if (!(Moment > -3e10L && Moment < 2.5e11L))
    return false;
  long double Micros = std::round(Moment * 1e6L);
  long double Seconds = std::floor(Micros / 1e6L);
  std::string Fraction =
      fmt::format(".{:06}", static_cast<long>(Micros - Seconds * 1e6L));
  Fraction.resize(Fraction.find_last_not_of(".0") + 1);
  fmt::format_to(fmt::appender(Text), "{:%Y-%m-%dT%H:%M:%S}{}",
                 fmt::gmtime(static_cast<std::time_t>(Seconds)), Fraction);
  return true;
}

void appendRows(const CSVBlock &Block, size_t Begin, size_t End,
                std::span<const std::string> Labels, fmt::memory_buffer &Text) {
  auto Append = [&](double Value) {
    if (std::isnan(Value))
      return;
    constexpr size_t LongestNumber = 32;
    Text.reserve(Text.size() + LongestNumber);
    Text.resize(fmt::format_to(Text.end(), FMT_COMPILE("{}"), Value) -
                Text.data());
  };
  const Trace &T = *Block.Samples;
  std::string Lead = csvCell(T.Name) + ",";
  for (size_t K = Begin; K < End; ++K) {
    Text.append(Lead);
    if (!T.Epoch || !appendDate(*T.Epoch, T.Times[K], Text))
      Append(T.Times[K]);
    for (const State *Column : Block.Columns) {
      Text.push_back(',');
      Append((*Column)[K]);
    }
    if (Block.Locations)
      Text.append(Labels[(*Block.Locations)[K]]);
    Text.push_back('\n');
  }
}

/// Printing numbers costs more than computing them, so it is done in parallel.
void writeBlocks(std::span<const CSVBlock> Blocks,
                 std::span<const std::string> Labels, Writer &Out) {
  constexpr size_t RowsPerPart = 2048, PartsAtOnce = 32;
  struct Part {
    const CSVBlock *Block;
    size_t Begin, End;
  };
  std::vector<Part> Parts;
  for (const CSVBlock &Block : Blocks)
    for (size_t K = 0, Rows = Block.Samples->size(); K < Rows; K += RowsPerPart)
      Parts.push_back({&Block, K, std::min(K + RowsPerPart, Rows)});
  std::vector<fmt::memory_buffer> Texts(PartsAtOnce);
  for (size_t First = 0; First < Parts.size(); First += PartsAtOnce) {
    size_t Count = std::min(PartsAtOnce, Parts.size() - First);
    parallelFor(Count, [&](size_t I) {
      const Part &P = Parts[First + I];
      Texts[I].clear();
      appendRows(*P.Block, P.Begin, P.End, Labels, Texts[I]);
    });
    for (size_t I = 0; I < Count; ++I)
      Out << std::string_view(Texts[I].data(), Texts[I].size());
  }
}

} // namespace

void emitCSV(const Module &M, Writer &Out) {
  std::vector<std::string> Names = M.Variables;
  Names.insert(Names.end(), M.Inputs.begin(), M.Inputs.end());
  writeHeadings(Names, Out);
  Out << "\n";
  std::vector<CSVBlock> Blocks;
  for (const Trace &T : M.Traces) {
    Blocks.push_back({&T, {}});
    Blocks.back().add(T.Values);
    Blocks.back().add(T.Inputs);
  }
  writeBlocks(Blocks, {}, Out);
}

void emitPredictionCSV(const Module &M, std::span<const Trace> Scenarios,
                       std::span<const Prediction> Predictions, Writer &Out) {
  std::vector<std::string> Names = M.pointNames(), Labels;
  writeHeadings(Names, Out);
  Out << "," << unusedHeading({"location", "mode"}, Names) << "\n";
  for (const Location &L : M.Model->Locations)
    Labels.push_back("," + csvCell(L.Name));
  std::vector<CSVBlock> Blocks;
  for (size_t I = 0; I < Scenarios.size(); ++I) {
    Blocks.push_back({&Scenarios[I], {}, &Predictions[I].Locations});
    Blocks.back().add(Predictions[I].States);
    Blocks.back().add(Scenarios[I].Inputs);
  }
  writeBlocks(Blocks, Labels, Out);
}

} // namespace hsynth
