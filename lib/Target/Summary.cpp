#include "hsynth/Target/Summary.h"

#include "Narrator.h"
#include "hsynth/Analysis/Misfit.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Paragraph.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hsynth {
namespace {

constexpr size_t SummaryWidth = 100, LabelWidth = 14, WidestLabel = 32;
/// Longer lists are cut short: the files have all of them.
constexpr size_t MostListed = 24, MostBindingSamples = 4, MostPlaces = 3;

std::vector<std::string> splitLines(std::string_view Text) {
  std::vector<std::string> Lines;
  for (size_t Begin = 0; Begin < Text.size(); Begin += Lines.back().size() + 1)
    Lines.emplace_back(Text.substr(Begin, Text.find('\n', Begin) - Begin));
  return Lines;
}

void writeEntry(std::string_view Label, size_t Indent,
                std::span<const std::string> Parts, std::string_view Separator,
                Writer &Out) {
  std::string Line = fmt::format("{:<{}} ", Label, Indent - 2);
  for (size_t I = 0; I < Parts.size(); ++I) {
    if (I && Line.size() + Parts[I].size() + 2 > SummaryWidth) {
      Out << Line << "\n";
      Line.assign(Indent - 1, ' ');
    }
    Line += " " + printable(Parts[I]);
    if (I + 1 < Parts.size())
      Line += Separator;
  }
  Out << Line << "\n";
}

class SummaryWriter {
public:
  SummaryWriter(const Module &M, Writer &Out)
      : M(M), A(*M.Model), Words(M), Out(Out) {}

  void write() {
    writeSize();
    writeList("Inputs", M.Inputs.size(), [&](size_t U) {
      return Entry(displayName(M.Inputs[U]), {Words.input(U)});
    });
    writeList("Locations", A.Locations.size(),
              [&](size_t L) { return Entry(nameOf(L), Words.flow(L)); });
    writeTransitions();
    if (!A.Epsilons.empty())
      writeEpsilons();
    if (M.Ranges)
      writeFamily();
    Out << "\n";
    size_t Notes = writeNotes("margin", "Margin");
    Notes += writeNotes("update", "Update");
    Notes += writeNotes("hint", "Hint");
    Notes += writeNotes("trust", "Trust");
    if (Notes > 0)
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

  /// Scripts read the notes of version 1, each from one line.
  void writeParagraphs(std::string_view Label, std::string_view Text) {
    if (!Words.explainsSwitches())
      return writeLine(Label, std::string(Text));
    for (const std::string &Paragraph : splitLines(Text))
      for (const std::string &Line :
           splitLines(breakLines(Paragraph, SummaryWidth - LabelWidth, 0)))
        writeLine(std::exchange(Label, ""), Line);
  }

  /// Returns how many there were.
  size_t writeNotes(std::string_view Topic, std::string_view Label) {
    size_t Count = 0;
    for (const Note &N : M.Notes)
      if (N.Topic == Topic) {
        writeParagraphs(Label, N.Text);
        ++Count;
      }
    return Count;
  }

  void writeList(std::string_view Heading, size_t Count,
                 const std::function<Entry(size_t)> &Describe) {
    if (Count)
      Out.print("\n{}\n", Heading);
    std::vector<Entry> Entries;
    size_t Indent = LabelWidth;
    for (size_t I = 0; I < std::min(Count, MostListed); ++I) {
      std::string &Label =
          Entries.emplace_back(Describe(I)).first.insert(0, "  ");
      if (Words.explainsSwitches() && Label.size() + 2 <= WidestLabel)
        Indent = std::max(Indent, Label.size() + 2);
    }
    for (const auto &[Label, Parts] : Entries)
      writeEntry(Label, Indent, Parts, ",", Out);
    if (Count > MostListed)
      Out.print("  and {} more\n", Count - MostListed);
  }

  void writeSize() {
    if (!M.Traces.empty())
      writeInput();
    writeNotes("input", "Read as");
    writeOutliers();
    writeOutages();
    size_t Switches = 0;
    for (const Execution &Run : A.Executions)
      Switches += Run.Steps.size() - 1;
    writeLine("Model",
              fmt::format("{}, {}, {}", countOf(A.Locations.size(), "location"),
                          countOf(A.Transitions.size(), "transition"),
                          countOf(Switches, "switch", "switches")));
    std::vector<std::string> Hidden;
    for (size_t H = 0; H < M.Hidden.size(); ++H)
      if (size_t V = M.Variables.size() + H; !Words.isTacit(V))
        Hidden.push_back(displayName(M.Hidden[H]) +
                         (Words.isClock(V) ? " (a clock)" : ""));
    if (!Hidden.empty())
      emitSummaryEntry("Hidden", Hidden, ",", Out);
    writeNotes("size", "Size");
    writeNotes("class", "Compared");
  }

  size_t countEmptyCells() const {
    size_t Count = 0;
    for (const Trace &T : M.Traces)
      for (const std::vector<double> &Column : T.Values)
        Count += std::ranges::count_if(Column,
                                       [](double X) { return std::isnan(X); });
    return Count;
  }

  void writeInput() {
    std::vector<std::string> Parts = {countOf(M.Traces.size(), "trace"),
                                      countOf(countSamples(M.Traces), "sample"),
                                      countOf(M.Variables.size(), "variable")};
    if (!M.Inputs.empty())
      Parts.push_back(countOf(M.Inputs.size(), "input"));
    if (size_t Empty = Words.explainsSwitches() ? countEmptyCells() : 0)
      Parts.push_back(countOf(Empty, "empty cell"));
    emitSummaryEntry("Input", Parts, ",", Out);
  }

  /// \p Heading, and the first few of \p Count places.
  void writePlaces(std::string_view Label, const std::string &Heading,
                   size_t Count,
                   const std::function<std::string(size_t)> &Describe) {
    std::vector<std::string> Parts;
    Parts.reserve(MostPlaces + 1);
    for (size_t I = 0; I < std::min(Count, MostPlaces); ++I)
      Parts.push_back((I == 0 ? Heading + ": " : "") + Describe(I));
    if (Count > MostPlaces)
      Parts.push_back(fmt::format("and {} more", Count - MostPlaces));
    emitSummaryEntry(Label, Parts, ",", Out);
  }

  void writeOutliers() {
    size_t Count = A.Outliers.size();
    if (Count == 0)
      return;
    std::string Heading = countOf(Count, "value") + " set aside";
    if (size_t All =
            countSamples(M.Traces) * M.Variables.size() - countEmptyCells())
      Heading += fmt::format(" ({:.3g}%)", std::round(1e4 * Count / All) / 100);
    writePlaces("Outliers", Heading, Count, [&](size_t I) {
      const Outlier &O = A.Outliers[I];
      auto Found = std::ranges::find(M.Traces, O.TraceName, &Trace::Name);
      return fmt::format(
          "{} at {} in {}", displayName(M.Variables[O.Variable]),
          describeTime(Found == M.Traces.end() ? nullptr : &*Found, O.Time),
          displayName(O.TraceName));
    });
  }

  void writeOutages() {
    std::vector<std::pair<Recording, size_t>> Gaps;
    for (const Recording &R : recordingsOf(M))
      for (size_t I = 1; I < R.Runs.size(); ++I)
        Gaps.emplace_back(R, I);
    if (Gaps.empty())
      return;
    writePlaces(
        "Outages", countOf(Gaps.size(), "gap") + " not bridged", Gaps.size(),
        [&](size_t I) {
          const auto &[R, Next] = Gaps[I];
          return fmt::format(
              "{} to {} in {}",
              describeTime(R.Samples, R.Runs[Next - 1].Steps.back().Until),
              describeTime(R.Samples, R.Runs[Next].Start),
              displayName(R.name()));
        });
  }

  void writeTransitions() {
    std::vector<std::vector<Switch>> Switches = collectSwitches(M);
    writeList("Transitions", A.Transitions.size(), [&](size_t I) {
      const Transition &T = A.Transitions[I];
      std::vector<std::string> Parts;
      for (std::string &Part : Words.cause(T))
        if (T.Cause && Part.starts_with("and "))
          Parts.back() += " " + Part;
        else
          Parts.push_back(std::move(Part));
      if (Parts.empty())
        Parts.emplace_back("always");
      for (const std::string &Band : Words.bands(T, Switches[I]))
        Parts.push_back(Band);
      std::vector<std::string> Changes = Words.reset(T);
      if (!Changes.empty())
        Changes.front().insert(0, "then ");
      Parts.insert(Parts.end(), Changes.begin(), Changes.end());
      return Entry(nameOf(T.Source) + " -> " + nameOf(T.Target), Parts);
    });
    if (Words.explainsSwitches() &&
        std::ranges::any_of(A.Transitions,
                            [](const Transition &T) { return !T.Cause; }))
      Out << "  Nothing in the data explains when a spontaneous transition is "
             "taken.\n";
  }

  void writeEpsilons() {
    writeList("Epsilon", M.Variables.size(), [&](size_t V) {
      std::vector<std::string> Parts = {approximate(A.Epsilons[V])};
      if (!A.Noise.empty())
        Parts.push_back(fmt::format("noise {:.2g}", A.Noise[V]));
      size_t Unlisted = Parts.size();
      std::vector<BindingSample> Samples =
          M.Point ? rankBindingSamples(M, V) : std::vector<BindingSample>();
      for (const BindingSample &S : Samples) {
        if (Parts.size() == Unlisted + MostBindingSamples) {
          Parts.push_back(
              fmt::format("and {} more", Samples.size() - MostBindingSamples));
          break;
        }
        const Trace &Data = M.Traces[S.Where.TraceIndex];
        Parts.push_back(fmt::format(
            "{}{} at {:.12g} in {}{}",
            Parts.size() == Unlisted ? "limited by " : "",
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
  Narrator Words;
  Writer &Out;
};

} // namespace

void emitSummary(const Module &M, Writer &Out) {
  SummaryWriter(M, Out).write();
}

void emitSummaryEntry(std::string_view Label,
                      std::span<const std::string> Parts,
                      std::string_view Separator, Writer &Out) {
  writeEntry(Label, LabelWidth, Parts, Separator, Out);
}

} // namespace hsynth
