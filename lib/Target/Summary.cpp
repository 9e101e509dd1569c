#include "hsynth/Target/Summary.h"

#include "hsynth/Analysis/Misfit.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>

namespace hsynth {
namespace {

constexpr size_t SummaryWidth = 100, LabelWidth = 14;
/// Longer lists are cut short: the files have all of them.
constexpr size_t MostListed = 24, MostBindingSamples = 4;

class SummaryWriter {
public:
  SummaryWriter(const Module &M, Writer &Out) : M(M), A(*M.Model), Out(Out) {}

  void write() {
    writeSize();
    writeList("Locations", A.Locations.size(), [&](size_t L) {
      return std::pair(nameOf(L),
                       describeFlow(A.Locations[L].Flow, M.Variables));
    });
    writeList("Transitions", A.Transitions.size(),
              [&](size_t T) { return describe(A.Transitions[T]); });
    if (!A.Epsilons.empty())
      writeEpsilons();
    if (M.Ranges)
      writeFamily();
    Out << "\n";
    if (writeNotes("margin", "Margin") + writeNotes("hint", "Hint"))
      Out << "\n";
  }

private:
  using Entry = std::pair<std::string, std::vector<std::string>>;

  std::string nameOf(size_t L) const {
    return displayName(A.Locations[L].Name);
  }

  void writeLine(std::string_view Label, const std::string &Text) {
    emitSummaryEntry(Label, {&Text, 1}, "", Out);
  }

  /// Returns how many there were.
  size_t writeNotes(std::string_view Topic, std::string_view Label) {
    size_t Count = 0;
    for (const Note &N : M.Notes)
      if (N.Topic == Topic) {
        writeLine(Label, N.Text);
        ++Count;
      }
    return Count;
  }

  void writeList(std::string_view Heading, size_t Count,
                 const std::function<Entry(size_t)> &Describe) {
    if (Count)
      Out.print("\n{}\n", Heading);
    for (size_t I = 0; I < std::min(Count, MostListed); ++I) {
      auto [Label, Parts] = Describe(I);
      emitSummaryEntry("  " + Label, Parts, ",", Out);
    }
    if (Count > MostListed)
      Out.print("  and {} more\n", Count - MostListed);
  }

  void writeSize() {
    if (!M.Traces.empty())
      writeLine("Input",
                fmt::format("{}, {}, {}", countOf(M.Traces.size(), "trace"),
                            countOf(countSamples(M.Traces), "sample"),
                            countOf(M.Variables.size(), "variable")));
    writeNotes("input", "Read as");
    size_t Switches = 0;
    for (const Execution &Run : A.Executions)
      Switches += Run.Steps.size() - 1;
    writeLine("Model",
              fmt::format("{}, {}, {}", countOf(A.Locations.size(), "location"),
                          countOf(A.Transitions.size(), "transition"),
                          countOf(Switches, "switch", "switches")));
    writeNotes("size", "Size");
  }

  Entry describe(const Transition &T) const {
    std::vector<std::string> Parts = describeBox(T.Guard, M.Variables);
    if (Parts.empty())
      Parts.emplace_back("always");
    if (T.Reset) {
      std::vector<std::string> Changes = describeReset(*T.Reset, M.Variables);
      if (!Changes.empty())
        Changes.front().insert(0, "then ");
      Parts.insert(Parts.end(), Changes.begin(), Changes.end());
    }
    return {nameOf(T.Source) + " -> " + nameOf(T.Target), Parts};
  }

  void writeEpsilons() {
    writeList("Epsilon", M.Variables.size(), [&](size_t V) {
      std::vector<std::string> Parts = {approximate(A.Epsilons[V])};
      std::vector<BindingSample> Samples =
          M.Point ? rankBindingSamples(M, V) : std::vector<BindingSample>();
      for (const BindingSample &S : Samples) {
        if (Parts.size() > MostBindingSamples) {
          Parts.push_back(
              fmt::format("and {} more", Samples.size() - MostBindingSamples));
          break;
        }
        const Trace &Data = M.Traces[S.Where.TraceIndex];
        Parts.push_back(fmt::format(
            "{}{} at {:.12g} in {}{}", Parts.size() == 1 ? "limited by " : "",
            displayName(Data.Name), Data.Times[S.Where.Sample],
            nameOf(S.LocationIndex), S.StandsOut ? " (an outlier?)" : ""));
      }
      return Entry(displayName(M.Variables[V]), Parts);
    });
  }

  void writeFamily() {
    writeList("Family within " +
                  joined(describeState(M.Ranges->Epsilons, M.Variables), ", "),
              A.Locations.size(), [&](size_t L) {
                return Entry(nameOf(L),
                             describeRanges(M.Ranges->Flows[L], M.Variables));
              });
    Out.print("  {}\n", FamilyCaveat);
  }

  const Module &M;
  const Automaton &A;
  Writer &Out;
};

} // namespace

void emitSummary(const Module &M, Writer &Out) {
  SummaryWriter(M, Out).write();
}

void emitSummaryEntry(std::string_view Label,
                      std::span<const std::string> Parts,
                      std::string_view Separator, Writer &Out) {
  std::string Line = fmt::format("{:<{}} ", Label, LabelWidth - 2);
  for (size_t I = 0; I < Parts.size(); ++I) {
    if (I && Line.size() + Parts[I].size() + 2 > SummaryWidth) {
      Out << Line << "\n";
      Line.assign(LabelWidth - 1, ' ');
    }
    Line += " " + Parts[I];
    if (I + 1 < Parts.size())
      Line += Separator;
  }
  Out << Line << "\n";
}

} // namespace hsynth
