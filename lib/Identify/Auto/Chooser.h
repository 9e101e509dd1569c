// The state of chooseModel(), which three files share.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_CHOOSER_H
#define HSYNTH_LIB_IDENTIFY_AUTO_CHOOSER_H

#include "../Search/ClassSearch.h"
#include "Choice.h"
#include "hsynth/Identify/Tuning.h"

#include <list>

namespace hsynth::identify {

class Chooser {
public:
  Chooser(const Module &M, const Observations &Seen, const AutoOptions &Options,
          Progress &Bar)
      : M(M), Seen(Seen), Options(Options), Bar(Bar),
        Most(Options.Locations.value_or(tuning::MostAutoLocations)),
        Excerpt(Seen.excerpt(Options.KeepSchedule ? Seen.Data.size()
                                                  : tuning::ClassExcerpt)) {}
  Choice run();

private:
  // Classes.cpp: which classes are searched, and how far.
  std::vector<size_t> spread(size_t Hidden) const;
  std::optional<FlowClass> classFor(size_t Degree, size_t Order) const;
  ClassSearch &searchOf(const FlowClass &Class);
  Trial *conclusive();
  void advance(ClassSearch &Search, size_t Size) const;
  void searchRicherClasses(ClassSearch &First);
  void searchFurtherLags();
  void searchClasses(ClassSearch &First);

  // Approximation.cpp: the choice where no trial settles the matter.
  Trial &approximate(bool HasRival);
  Trial *chooseApproximation(Trial *Complete, Choice &Result);

  Trial *pickComplete();
  Trial refit(const Trial &Found, const DataSet &Measured) const;
  Trial onAllSamples(Trial Found) const;

  const Module &M;
  const Observations &Seen;
  const AutoOptions &Options;
  Progress &Bar;
  size_t Most;
  Observations Excerpt;
  std::list<ClassSearch> Searches;
  /// How much the first class leaves of each variable beyond its noise.
  State Lack;
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_CHOOSER_H
