#include "hsynth/IR/Printer.h"

#include "hsynth/IR/Version.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace hsynth {

/// Tells 0 from -0, so that the sign of a zero survives.
static bool sameBits(double A, double B) {
  return std::bit_cast<uint64_t>(A) == std::bit_cast<uint64_t>(B);
}

/// The name of a trace or a location, which may start with a digit.
static std::string symbol(const std::string &Name) {
  return "@" + (!Name.empty() && isIdentifier("_" + Name) ? Name : quote(Name));
}

static std::string variableName(const std::string &Name) {
  return Name == "inf" ? quote(Name) : quoteIfNeeded(Name);
}

/// One term of a sum; without a \p Factor, a constant.
static void printTerm(Writer &Out, bool &IsFirst, double Coefficient,
                      std::string_view Factor) {
  if (std::signbit(Coefficient))
    Out << (IsFirst ? "-" : " - ");
  else if (!IsFirst)
    Out << " + ";
  IsFirst = false;
  if (Factor.empty() || std::abs(Coefficient) != 1)
    Out << std::abs(Coefficient) << (Factor.empty() ? "" : " * ");
  Out << Factor;
}

std::string printConstraint(const Constraint &C,
                            std::span<const std::string> Variables) {
  return writeToString([&](Writer &Out) {
    bool IsFirst = true;
    for (const Constraint::Term &T : C.Terms)
      printTerm(Out, IsFirst, T.Coefficient,
                (T.LocationName ? variableName(*T.LocationName) : "*") + "." +
                    variableName(Variables[T.Variable]));
    Out << (C.Is == Relation::Equal       ? " == "
            : C.Is == Relation::LessEqual ? " <= "
                                          : " >= ")
        << C.Bound;
  });
}

namespace {

class Printer {
public:
  Printer(const Module &M, Writer &Out)
      : M(M), Out(Out), IsVersion1(findNewModelFeature(M).empty() &&
                                   findNewTraceFeature(M).empty()) {
    for (const std::string &Name : M.pointNames())
      Variables.push_back(variableName(Name));
    for (const std::string &Name : M.Locations)
      Locations.push_back(symbol(Name));
    if (Locations.empty() && M.Model)
      for (const Location &L : M.Model->Locations)
        Locations.push_back(symbol(L.Name));
  }

  void print();

private:
  template <typename T> void printList(const std::vector<T> &Values);
  std::string boundsOf(const Box &B) const;
  std::string inequalityOf(const HalfSpace &H, bool IsBesideBox) const;
  std::string monomialOf(const PolynomialTerm &Term) const;
  void printRegion(std::string_view Keyword, const Box &B,
                   const std::vector<HalfSpace> &Rest);
  void printSet(std::string_view Head, const Box &B);
  void printTrigger(const Trigger &T);
  void printProducts(const AffineMap &Map, size_t Row, size_t &Shown,
                     bool &IsFirst);
  void printMap(const AffineMap &Map, bool IsReset,
                const std::vector<bool> &Unknown = {});
  void printShape(const MapShape &Shape, bool IsReset) {
    printMap({Shape.A, State(Shape.Offset.size())}, IsReset, Shape.Offset);
  }
  void printSteps(const std::vector<Step> &Steps, std::string_view Indent);

  void printTrace(const Trace &T);
  void printSchedules();
  void printDynamics(const Dynamics &D);
  void printPolyhedron(const Polyhedron &P);
  void printSolution(const Solution &S);
  void printAutomaton(const Automaton &A);
  void printFamily(const Family &F);

  std::string traceName(size_t I) const { return symbol(M.Traces[I].Name); }

  const Module &M;
  Writer &Out;
  bool IsVersion1;
  /// As they are written. The hidden states and inputs follow the variables.
  std::vector<std::string> Variables, Locations;
};

} // namespace

template <typename T> void Printer::printList(const std::vector<T> &Values) {
  Out << " [";
  for (size_t I = 0; I < Values.size(); ++I) {
    Out << (I ? ", " : "");
    if constexpr (std::is_integral_v<T>)
      Out.print("{}", Values[I]);
    else
      Out << Values[I];
  }
  Out << "]";
}

std::string Printer::boundsOf(const Box &B) const {
  return writeToString([&](Writer &Text) {
    std::string_view Separator;
    for (size_t V = 0; V < B.Lower.size(); ++V) {
      double Low = B.Lower[V], High = B.Upper[V];
      if (Low == -Infinity && High == Infinity)
        continue;
      Text << std::exchange(Separator, ", ");
      if (sameBits(Low, High))
        Text << Variables[V] << " == " << Low;
      else if (High == Infinity)
        Text << Variables[V] << " >= " << Low;
      else if (Low == -Infinity)
        Text << Variables[V] << " <= " << High;
      else
        Text << Low << " <= " << Variables[V] << " <= " << High;
    }
  });
}

/// The sign of a zero is lost here, since it comes and goes as a half-space is
/// flipped.
std::string Printer::inequalityOf(const HalfSpace &H, bool IsBesideBox) const {
  auto IsUsed = [](double Weight) { return Weight != 0; };
  auto Leading = std::ranges::find_if(H.Normal, IsUsed);
  double Sign = Leading != H.Normal.end() && *Leading < 0 ? -1 : 1;
  return writeToString([&](Writer &Text) {
    // A lone state would read back as a side of the box.
    if (IsBesideBox && std::ranges::count_if(H.Normal, IsUsed) == 1 &&
        std::abs(*Leading) == 1 &&
        std::cmp_less(Leading - H.Normal.begin(), M.Model->countStates()))
      Text << "1 * ";
    bool IsFirst = true;
    for (size_t V = 0; V < H.Normal.size(); ++V)
      if (IsUsed(H.Normal[V]))
        printTerm(Text, IsFirst, Sign * H.Normal[V], Variables[V]);
    Text << (IsFirst ? "0" : "") << (Sign < 0 ? " >= " : " <= ")
         << Sign * H.Bound + 0.0;
  });
}

std::string Printer::monomialOf(const PolynomialTerm &Term) const {
  std::string Text;
  for (size_t V = 0; V < Term.Powers.size(); ++V) {
    if (Term.Powers[V] > 0)
      Text += (Text.empty() ? "" : " * ") + Variables[V];
    if (Term.Powers[V] > 1)
      Text += fmt::format("^{}", Term.Powers[V]);
  }
  return Text;
}

void Printer::printRegion(std::string_view Keyword, const Box &B,
                          const std::vector<HalfSpace> &Rest) {
  std::string Bounds = boundsOf(B);
  for (const HalfSpace &H : Rest)
    Bounds +=
        (Bounds.empty() ? "" : ", ") + inequalityOf(H, /*IsBesideBox=*/true);
  if (!Bounds.empty())
    Out.print("    {} {}\n", Keyword, Bounds);
}

void Printer::printSet(std::string_view Head, const Box &B) {
  std::string Bounds = boundsOf(B);
  Out.print("  {} {{ {}{}}}\n", Head, Bounds, Bounds.empty() ? "" : " ");
}

void Printer::printTrigger(const Trigger &T) {
  for (size_t I = 0; I < T.Conditions.size(); ++I) {
    Out << (I ? ", " : "    trigger ")
        << inequalityOf(T.Conditions[I], /*IsBesideBox=*/false);
    if (!T.StandardErrors.empty())
      Out << " error " << T.StandardErrors[I];
  }
  if (T.Period > 0)
    Out << " every " << T.Period << " phase " << T.Phase + 0.0;
  Out << "\n";
}

/// The parser numbers terms as they first appear, so each appears before any
/// later one does, if need be with a zero. \p Shown counts those that have.
void Printer::printProducts(const AffineMap &Map, size_t Row, size_t &Shown,
                            bool &IsFirst) {
  auto IsUsed = [&](size_t I) {
    return !sameBits(Map.Terms[I].Coefficients[Row], 0);
  };
  size_t End = Map.Terms.size();
  while (Row + 1 < Map.B.size() && End > 0 && !IsUsed(End - 1))
    --End;
  for (size_t I = 0; I < End; ++I)
    if (I >= Shown || IsUsed(I))
      printTerm(Out, IsFirst, Map.Terms[I].Coefficients[Row],
                monomialOf(Map.Terms[I]));
  Shown = std::max(Shown, End);
}

static bool isAllZero(const Matrix &Rows) {
  return std::ranges::all_of(Rows, [](const State &Row) {
    return std::ranges::all_of(Row, [](double X) { return sameBits(X, 0); });
  });
}

/// The offsets that are \p Unknown are printed as `?`.
void Printer::printMap(const AffineMap &Map, bool IsReset,
                       const std::vector<bool> &Unknown) {
  // A flow has a matrix exactly if it mentions something, and gains exactly if
  // it mentions an input.
  bool ForceMatrix =
      !IsReset && Map.Gains.empty() && Map.Terms.empty() && isAllZero(Map.A);
  bool ForceGains = isAllZero(Map.Gains);
  std::string_view Indent = IsReset ? ",\n          " : ",\n         ";
  size_t States = Map.B.size(), TermsShown = 0;
  for (size_t Row = 0; Row < States; ++Row) {
    Out << (Row       ? Indent
            : IsReset ? "    reset "
                      : "    flow ")
        << Variables[Row] << (IsReset ? " := " : "' = ");
    bool IsFirst = true;
    auto PrintLinear = [&](const Matrix &Rows, size_t Offset, bool Force) {
      for (size_t V = 0; !Rows.empty() && V < Rows[Row].size(); ++V)
        if (!sameBits(Rows[Row][V], 0) || (Force && Row == 0 && V == 0))
          printTerm(Out, IsFirst, Rows[Row][V], Variables[Offset + V]);
    };
    PrintLinear(Map.A, 0, ForceMatrix);
    PrintLinear(Map.Gains, States, ForceGains);
    printProducts(Map, Row, TermsShown, IsFirst);
    if (!Unknown.empty() && Unknown[Row])
      printTerm(Out, IsFirst, 1, "?");
    else if (IsFirst || !sameBits(Map.B[Row], 0))
      printTerm(Out, IsFirst, Map.B[Row], "");
  }
  for (size_t Row = 0; Row < Map.StandardErrors.size(); ++Row) {
    Out << (Row ? ",\n            " : "\n      errors");
    printList(Map.StandardErrors[Row]);
  }
  Out << "\n";
}

void Printer::printSteps(const std::vector<Step> &Steps,
                         std::string_view Indent) {
  Out << " {\n";
  for (const Step &S : Steps) {
    Out << Indent << "  " << Locations[S.Location];
    if (S.Via != NoIndex)
      Out.print(" via {}", S.Via);
    Out << " until " << S.Until << "\n";
  }
  Out << Indent << "}\n";
}

void Printer::printTrace(const Trace &T) {
  Out << "\ntrace " << symbol(T.Name);
  if (T.Epoch && !IsVersion1)
    Out << " epoch " << *T.Epoch;
  Out << " {\n";
  for (size_t K = 0; K < T.size(); ++K) {
    Out << "  " << T.Times[K];
    for (const Matrix *Columns : {&T.Values, &T.Inputs})
      for (const std::vector<double> &Column : *Columns) {
        if (std::isnan(Column[K]))
          Out << " _";
        else
          Out << " " << Column[K];
      }
    Out << "\n";
  }
  Out << "}\n";
}

void Printer::printSchedules() {
  Out << "\n";
  uint32_t Seen = 0;
  bool InOrder = true;
  for (const Schedule &Steps : M.Schedules)
    for (const Step &S : Steps) {
      InOrder &= S.Location <= Seen;
      Seen += S.Location == Seen;
    }
  if (!InOrder)
    Out.print("locations {}\n", fmt::join(Locations, ", "));
  for (size_t I = 0; I < M.Schedules.size(); ++I) {
    Out << "schedule " << traceName(I);
    printSteps(M.Schedules[I], "");
  }
}

void Printer::printDynamics(const Dynamics &D) {
  Out << "\ndynamics {\n";
  for (size_t L = 0; L < D.Flows.size(); ++L) {
    Out << "  location " << Locations[L] << " {\n";
    printShape(D.Flows[L], /*IsReset=*/false);
    Out << "  }\n";
  }
  for (const Jump &J : D.Jumps) {
    Out.print("  jump {} -> {} {{\n", Locations[J.Source], Locations[J.Target]);
    printShape(J.Reset, /*IsReset=*/true);
    Out << "  }\n";
  }
  Out << "}\n";
}

void Printer::printPolyhedron(const Polyhedron &P) {
  Out << "\npolyhedron {\n";
  for (size_t I = 0; I < P.Ends.size(); ++I) {
    Out << "  ends " << traceName(I);
    printList(P.Ends[I]);
    Out << "\n";
  }
  Out << "}\n";
}

void Printer::printSolution(const Solution &S) {
  auto PrintLine = [&](const std::string &Head, const State &Values) {
    Out << "  " << Head;
    printList(Values);
    Out << "\n";
  };
  Out << "\nsolution {\n";
  PrintLine("epsilon", S.Epsilons);
  for (size_t L = 0; L < S.Flows.size(); ++L)
    PrintLine("flow " + Locations[L], S.Flows[L]);
  for (size_t J = 0; J < S.Resets.size(); ++J)
    PrintLine("reset " + std::to_string(J), S.Resets[J]);
  for (size_t I = 0; I < S.Initials.size(); ++I)
    PrintLine("initial " + traceName(I), S.Initials[I]);
  for (const SampleRef &Ref : S.Binding)
    Out.print("  binding {} {} {}\n", traceName(Ref.TraceIndex), Ref.Sample,
              Variables[Ref.Variable]);
  Out << "}\n";
}

void Printer::printAutomaton(const Automaton &A) {
  Out << "\nautomaton {\n";
  for (size_t U = 0; U < A.Inputs.size(); ++U) {
    Out << "  input " << Variables[A.countStates() + U]
        << (A.Inputs[U].Hold == InputHold::Step ? " step" : " linear");
    printList(State{A.Inputs[U].Lower, A.Inputs[U].Upper});
    Out << "\n";
  }
  for (size_t I = 0; I < A.Locations.size(); ++I) {
    const Location &L = A.Locations[I];
    Out << "  location " << Locations[I] << " {\n";
    printMap(L.Flow, /*IsReset=*/false);
    printRegion("invariant", L.Invariant, L.HalfSpaces);
    Out << "  }\n";
  }
  for (const Transition &T : A.Transitions) {
    Out.print("  transition {} -> {} {{\n", Locations[T.Source],
              Locations[T.Target]);
    if (T.Cause)
      printTrigger(*T.Cause);
    printRegion("guard", T.Guard, T.HalfSpaces);
    if (T.Reset)
      printMap(*T.Reset, /*IsReset=*/true);
    Out << "  }\n";
  }
  for (const InitialSet &Set : A.Initials)
    printSet("initial " + Locations[Set.Location], Set.States);
  if (!A.Epsilons.empty()) {
    Out << "  epsilon";
    printList(A.Epsilons);
    Out << "\n";
  }
  if (!A.Noise.empty()) {
    Out << "  noise";
    printList(A.Noise);
    Out << "\n";
  }
  if (A.Seen)
    printSet("seen", *A.Seen);
  for (const Outlier &O : A.Outliers)
    Out << "  outlier " << symbol(O.TraceName) << " " << O.Time << " "
        << Variables[O.Variable] << "\n";
  for (const Execution &E : A.Executions) {
    Out << "  execution " << symbol(E.TraceName);
    if (E.Digest)
      Out.print(" digest 0x{:016x}", *E.Digest);
    Out << " from " << E.Start;
    printList(E.Initial);
    printSteps(E.Steps, "  ");
  }
  Out << "}\n";
}

void Printer::printFamily(const Family &F) {
  Out << "\nfamily {\n  epsilon";
  printList(F.Epsilons);
  Out << "\n";
  for (size_t L = 0; L < F.Flows.size(); ++L)
    printSet("flow " + Locations[L], F.Flows[L]);
  for (size_t L = 0; L < F.Invariants.size(); ++L)
    printSet("invariant " + Locations[L], F.Invariants[L]);
  for (size_t I = 0; I < F.Guards.size(); ++I)
    printSet("guard " + std::to_string(I), F.Guards[I]);
  for (size_t I = 0; I < F.Initials.size(); ++I)
    printSet("initial " + std::to_string(I), F.Initials[I]);
  Out << "}\n";
}

void Printer::print() {
  Out.print("hsynth {}\n", IsVersion1 ? 1 : NewestVersion);
  std::span<const std::string> Rest = Variables;
  auto PrintNames = [&](std::string_view Keyword, size_t Count) {
    if (Count > 0)
      Out.print("{} {}\n", Keyword, fmt::join(Rest.first(Count), ", "));
    Rest = Rest.subspan(Count);
  };
  PrintNames("variables", M.Variables.size());
  PrintNames("hidden", M.Hidden.size());
  PrintNames("inputs", M.Inputs.size());
  for (const Note &N : M.Notes)
    Out.print("note {} {}\n", quoteIfNeeded(N.Topic), quote(N.Text));
  if (!M.Constraints.empty()) {
    Out << "\nconstraints {\n";
    for (const Constraint &C : M.Constraints)
      Out << "  " << printConstraint(C, M.Variables) << "\n";
    Out << "}\n";
  }
  for (const Trace &T : M.Traces)
    printTrace(T);
  for (size_t I = 0; I < M.Breakpoints.size(); ++I) {
    Out << (I ? "" : "\n") << "breakpoints " << traceName(I);
    printList(M.Breakpoints[I]);
    Out << "\n";
  }
  if (!M.Schedules.empty())
    printSchedules();
  if (M.Shapes)
    printDynamics(*M.Shapes);
  if (M.Rows)
    printPolyhedron(*M.Rows);
  if (M.Point)
    printSolution(*M.Point);
  // The family refers to the automaton's transitions, so it comes second.
  if (M.Model)
    printAutomaton(*M.Model);
  if (M.Ranges)
    printFamily(*M.Ranges);
}

void printModule(const Module &M, Writer &Out) { Printer(M, Out).print(); }

} // namespace hsynth
