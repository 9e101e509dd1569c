// Sampled series that are fitted by continuous, piecewise linear functions.
//
// Each series is cut into segments at known times, and each segment names one
// of a few shared rates. With D the time spent at each rate up to a sample q,
// the sample's residual is q - q0 - D.rates, where q0 is the series' first
// value. Residuals are running sums, so no matrix is ever stored.

#ifndef HSYNTH_SOLVER_TIMELINES_H
#define HSYNTH_SOLVER_TIMELINES_H

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace hsynth {

struct Segment {
  uint32_t Rate = 0;
  uint32_t End = 0; ///< One past its last sample.
  double Until = 0;
};

struct Series {
  std::span<const double> Times;
  std::vector<Segment> Segments;
};

/// One quantity's values, [series][sample].
using Channel = std::vector<std::span<const double>>;

class Timelines {
public:
  /// Consecutive samples of one series that can be scanned on their own.
  struct Block {
    uint32_t SeriesIndex = 0, Begin = 0, End = 0;
    uint32_t FirstSegment = 0;
    size_t Checkpoint = 0; ///< Locates D at the start of FirstSegment.
  };
  struct Extent {
    double Low = 0, High = 0;
  };

  Timelines(std::vector<Series> All, size_t Rates);

  size_t rates() const { return Spans.size(); }
  const std::vector<Series> &series() const { return All; }
  const std::vector<Block> &blocks() const { return Blocks; }
  /// The blocks of series S are those from firstBlock(S) to firstBlock(S + 1).
  size_t firstBlock(size_t S) const { return FirstBlocks[S]; }
  /// The longest total time that one series spends at \p Rate.
  double span(size_t Rate) const { return Spans[Rate]; }

  /// The least and the greatest residual of each block. If \p Only has a flag
  /// for each, those without it get an empty extent.
  void scan(const Channel &Values, std::span<const double> Rates,
            std::vector<Extent> &Extents,
            std::span<const char> Only = {}) const;
  /// Appends the residuals of \p B, the same numbers that scan() sees.
  void residuals(const Block &B, const Channel &Values,
                 std::span<const double> Rates, std::vector<double> &Out) const;
  /// Adds D of \p Sample, which lies in \p B, times \p Weight to \p Sum.
  void addDwell(const Block &B, uint32_t Sample, double Weight,
                std::span<long double> Sum) const;
  /// Adds D of every sample of series \p S, times its weight, to \p Sum.
  void addDwells(size_t S, std::span<const double> Weights,
                 std::span<long double> Sum) const;
  /// The change of the values at each rate over the time that it took.
  std::vector<double> meanRates(const Channel &Values) const;

private:
  template <typename Visitor>
  void walk(const Block &B, std::span<const double> Rates, Visitor Visit) const;

  std::vector<Series> All;
  std::vector<Block> Blocks;
  std::vector<size_t> FirstBlocks;
  std::vector<long double> Checkpoints;
  std::vector<double> Spans;
  size_t BlocksPerTask = 1;
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_TIMELINES_H
