// The text is read in waves of blocks. Each block starts at a line's start, on
// the guess that this is not inside a quoted cell; where the block before it
// ends elsewhere, it is read again. A wave is appended to the columns and its
// text released, so that memory holds little more than the numbers.

#include "Body.h"

#include "Interruptions.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <unordered_map>

namespace hsynth::table {
namespace {

constexpr size_t BlockBytes = 1 << 17, BlocksPerWave = 32;
/// Below this, starting threads takes longer than reading.
constexpr size_t ParallelBytes = 1 << 19;
/// A column with more different texts holds remarks, not the names of traces.
constexpr size_t MostIdleLabels = 1 << 18;

using LabelNumbers = std::unordered_map<std::string, uint32_t>;

void appendLabels(Column &C, LabelNumbers &Numbers, const Block::Part &Part,
                  size_t FirstRow) {
  for (auto [Row, Raw] : Part.Runs) {
    std::string Label = cellText(Raw);
    if (Label.empty() && !C.Runs.empty())
      continue;
    auto [Entry, New] = Numbers.try_emplace(Label, C.Labels.size());
    if (New)
      C.Labels.push_back(std::move(Label));
    if (C.Runs.empty() || C.Runs.back().Label != Entry->second)
      C.Runs.push_back({static_cast<uint32_t>(FirstRow + Row), Entry->second});
  }
  if (C.Use == Role::None && C.Labels.size() > MostIdleLabels) {
    C.skip("text");
    C.Labels.clear();
    Numbers.clear();
  }
}

void appendTexts(Column &C, LabelNumbers &Numbers, const Block::Part &Part,
                 size_t FirstRow) {
  for (auto [Row, Raw] : Part.Texts) {
    auto [Entry, New] = Numbers.try_emplace(cellText(Raw), C.Labels.size());
    if (New)
      C.Labels.push_back(Entry->first);
    auto Place = static_cast<uint32_t>(FirstRow + Row);
    C.Texts.push_back({Place, Entry->second, Place});
  }
}

void appendValues(std::vector<double> &To, const std::vector<double> &From,
                  size_t Count, size_t Expected) {
  // Room that is reserved but never written costs no memory.
  if (To.size() + Count > To.capacity())
    To.reserve(std::max(Expected, (To.size() + Count) * 5 / 4));
  To.insert(To.end(), From.begin(), From.begin() + Count);
}

} // namespace

void readBody(Reading &R, Table &T) {
  std::string_view Body = T.Form.Body;
  bool Parallel = Body.size() > ParallelBytes;
  auto ForEach = [&](size_t Count, const std::function<void(size_t)> &Work) {
    if (Parallel)
      return parallelFor(Count, Work);
    for (size_t I = 0; I < Count; ++I)
      Work(I);
  };
  std::vector<Block> Blocks(Parallel ? BlocksPerWave : 1);
  std::vector<LabelNumbers> Numbers(T.Columns.size());
  T.Plan.assign(T.Columns.begin(), T.Columns.end());
  Interruptions Others(R, T);
  for (const char *At = Body.begin(); At != Body.end();) {
    std::vector<const char *> Cuts = {At};
    while (Cuts.size() <= Blocks.size() && Cuts.back() != Body.end())
      Cuts.push_back(static_cast<size_t>(Body.end() - Cuts.back()) > BlockBytes
                         ? nextLine(R, Cuts.back() + BlockBytes)
                         : Body.end());
    auto Wave = std::span(Blocks).first(Cuts.size() - 1);
    ForEach(Wave.size(),
            [&](size_t I) { readBlock(R, T, Cuts[I], Cuts[I + 1], Wave[I]); });

    size_t FirstRow = T.Rows;
    for (size_t I = 0; I < Wave.size(); ++I) {
      if (Wave[I].Begin != At)
        readBlock(R, T, At, Cuts[I + 1], Wave[I]);
      Others.add(Wave[I]);
      T.Landmarks.emplace_back(T.Rows, At);
      T.Rows += Wave[I].Rows;
      At = Wave[I].End;
    }
    if (T.Rows > limits::Samples)
      throw R.error(nullptr, "the table has more than the limit of {} samples",
                    limits::Samples);

    double Growth = static_cast<double>(Body.size()) /
                    static_cast<double>(At - Body.begin());
    auto Expected = std::min(
        static_cast<size_t>(static_cast<double>(T.Rows) * Growth * 1.05),
        limits::Samples);
    ForEach(T.Columns.size(), [&](size_t Index) {
      Column &C = T.Columns[Index];
      size_t Row = FirstRow;
      for (const Block &B : Wave) {
        const Block::Part &Part = B.Parts[Index];
        if (C.Use == Role::Ignored)
          break;
        if (C.Holds == Content::Labels)
          appendLabels(C, Numbers[Index], Part, Row);
        else
          appendValues(C.Values, Part.Values, B.Rows, Expected);
        if (C.Holds == Content::Stamps && C.HasDate)
          appendValues(C.Dates, Part.Dates, B.Rows, Expected);
        appendTexts(C, Numbers[Index], Part, Row);
        C.Missing += Part.Missing;
        Row += B.Rows;
      }
    });
    if (Parallel)
      R.File.release({Cuts[0], At});
  }
  R.File.requireIntact();
  Others.finish();
  for (const Block &B : Blocks)
    for (size_t I = 0; I < B.MissingSeen.size(); ++I)
      if (B.MissingSeen[I])
        R.Facts.MissingSeen[I] = true;
  if (!T.Rows)
    throw R.error(nullptr, "found no rows of numbers");
}

std::vector<double> readOffsets(const Reading &R, Table &T, const Column &C,
                                int64_t Base) {
  size_t Index = &C - T.Columns.data();
  T.Plan[Index].Base = Base;
  std::vector<double> Offsets;
  Block Again;
  for (size_t I = 0; I < T.Landmarks.size(); ++I) {
    const char *Begin = T.Landmarks[I].second;
    readBlock(R, T, Begin,
              I + 1 < T.Landmarks.size() ? T.Landmarks[I + 1].second
                                         : T.Form.Body.end(),
              Again);
    appendValues(Offsets, Again.Parts[Index].Values, Again.Rows, T.Rows);
    R.File.release({Begin, Again.End});
  }
  T.Plan[Index].Base = 0;
  Offsets.resize(T.Rows, NoValue); // In case the file has changed.
  return Offsets;
}

static const char *locateSource(const Reading &R, const Table &T, size_t Row,
                                size_t Index) {
  auto Mark = std::ranges::upper_bound(T.Landmarks, Row, {},
                                       [](auto M) { return M.first; }) -
              1;
  Block Again;
  readBlock(R, T, Mark->second, T.Form.Body.end(), Again,
            Row - Mark->first + 1);
  if (!Again.LastRow) // The file has changed.
    return Mark->second;
  Cursor In{Again.LastRow, T.Form.Body.end(), T.Form.Separator};
  if (Index < T.Plan.size())
    while (Index--)
      In.nextCell();
  In.skipBlanks();
  return In.At;
}

const char *locateCell(const Reading &R, const Table &T, size_t Row,
                       const Column &C) {
  return locateSource(R, T, T.Origins.empty() ? Row : T.Origins[Row],
                      &C - T.Columns.data());
}

const char *locateText(const Reading &R, const Table &T, const TextCell &Text,
                       const Column &C) {
  return locateSource(R, T, Text.SourceRow,
                      T.Origins.empty() ? &C - T.Columns.data()
                                        : T.ValueColumn);
}

} // namespace hsynth::table
