#include "Excerpt.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <numbers>

namespace hsynth::identify {

ExcerptWindows::ExcerptWindows(const DataSet &Data, size_t Budget) {
  size_t Length = Budget * tuning::WindowShare;
  for (Span T : Data.Traces) {
    size_t Count = (T.size() + Length - 1) / Length;
    for (size_t I = 0; I < Count; ++I)
      All.push_back({T.Begin + I * T.size() / Count,
                     T.Begin + (I + 1) * T.size() / Count});
  }
  IsPicked.resize(All.size());
  Budget *= 1 - tuning::AddedShare;
  for (size_t I = 0, Size = 0; Size < Budget && Picked.size() < All.size();
       ++I) {
    auto Next =
        static_cast<size_t>(std::fmod(I * std::numbers::phi, 1) * All.size());
    Size += IsPicked[Next] ? 0 : All[Next].size();
    pick(Next);
  }
}

void ExcerptWindows::pick(size_t Window) {
  if (!IsPicked[Window])
    Picked.push_back(All[Window]);
  IsPicked[Window] = true;
}

void ExcerptWindows::addWorst(std::span<const double> Errors, size_t Budget) {
  std::vector<double> Worst;
  Worst.reserve(All.size());
  for (Span W : All)
    Worst.push_back(std::ranges::max(Errors.subspan(W.Begin, W.size())));
  for (size_t Size = 0; Size < Budget;) {
    size_t Next = std::ranges::max_element(Worst) - Worst.begin();
    Worst[Next] = -1;
    pick(Next);
    Size += All[Next].size();
  }
}

} // namespace hsynth::identify
