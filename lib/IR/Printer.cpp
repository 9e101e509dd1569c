#include "hsynth/IR/Printer.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <bit>
#include <cmath>
#include <cstdint>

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
  Printer(const Module &M, Writer &Out) : M(M), Out(Out) {
    for (const std::string &Name : M.Variables)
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
  void printBounds(std::string_view Keyword, const Box &B);
  void printSet(std::string_view Keyword, std::string_view Key, const Box &B);
  void printRow(const Matrix &A, size_t Row, bool MustShowMatrix, double Offset,
                bool IsUnknown);
  void printMap(const Matrix &A, const State &B,
                const std::vector<bool> &Unknown, bool IsReset);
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
  std::vector<std::string> Variables, Locations; ///< As they are written.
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
    for (size_t V = 0; V < Variables.size(); ++V) {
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

void Printer::printBounds(std::string_view Keyword, const Box &B) {
  if (std::string Bounds = boundsOf(B); !Bounds.empty())
    Out.print("    {} {}\n", Keyword, Bounds);
}

void Printer::printSet(std::string_view Keyword, std::string_view Key,
                       const Box &B) {
  std::string Bounds = boundsOf(B);
  Out.print("  {} {} {{ {}{}}}\n", Keyword, Key, Bounds,
            Bounds.empty() ? "" : " ");
}

void Printer::printRow(const Matrix &A, size_t Row, bool MustShowMatrix,
                       double Offset, bool IsUnknown) {
  bool IsFirst = true;
  for (size_t V = 0; V < A.size(); ++V)
    if (!sameBits(A[Row][V], 0) || (MustShowMatrix && V == Row))
      printTerm(Out, IsFirst, A[Row][V], Variables[V]);
  if (IsUnknown)
    printTerm(Out, IsFirst, 1, "?");
  else if (IsFirst || !sameBits(Offset, 0))
    printTerm(Out, IsFirst, Offset, "");
}

/// Takes offsets either as numbers, \p B, or as \p Unknown.
void Printer::printMap(const Matrix &A, const State &B,
                       const std::vector<bool> &Unknown, bool IsReset) {
  // A flow has a matrix exactly if it mentions a variable.
  bool IsZero = !IsReset;
  for (const State &Row : A)
    for (double Entry : Row)
      IsZero &= sameBits(Entry, 0);
  for (size_t V = 0; V < Variables.size(); ++V) {
    if (V == 0)
      Out << (IsReset ? "    reset " : "    flow ");
    else
      Out << (IsReset ? ",\n          " : ",\n         ");
    Out << Variables[V] << (IsReset ? " := " : "' = ");
    printRow(A, V, IsZero && V == 0, B.empty() ? 0 : B[V],
             !Unknown.empty() && Unknown[V]);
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
  Out << "\ntrace " << symbol(T.Name) << " {\n";
  for (size_t K = 0; K < T.size(); ++K) {
    Out << "  " << T.Times[K];
    for (const std::vector<double> &Column : T.Values)
      Out << " " << Column[K];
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
    printMap(D.Flows[L].A, {}, D.Flows[L].Offset, /*IsReset=*/false);
    Out << "  }\n";
  }
  for (const Jump &J : D.Jumps) {
    Out.print("  jump {} -> {} {{\n", Locations[J.Source], Locations[J.Target]);
    printMap(J.Reset.A, {}, J.Reset.Offset, /*IsReset=*/true);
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
  for (size_t I = 0; I < A.Locations.size(); ++I) {
    const Location &L = A.Locations[I];
    Out << "  location " << Locations[I] << " {\n";
    printMap(L.Flow.A, L.Flow.B, {}, /*IsReset=*/false);
    printBounds("invariant", L.Invariant);
    Out << "  }\n";
  }
  for (const Transition &T : A.Transitions) {
    Out.print("  transition {} -> {} {{\n", Locations[T.Source],
              Locations[T.Target]);
    printBounds("guard", T.Guard);
    if (T.Reset)
      printMap(T.Reset->A, T.Reset->B, {}, /*IsReset=*/true);
    Out << "  }\n";
  }
  for (const InitialSet &Set : A.Initials)
    printSet("initial", Locations[Set.Location], Set.States);
  if (!A.Epsilons.empty()) {
    Out << "  epsilon";
    printList(A.Epsilons);
    Out << "\n";
  }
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
    printSet("flow", Locations[L], F.Flows[L]);
  for (size_t L = 0; L < F.Invariants.size(); ++L)
    printSet("invariant", Locations[L], F.Invariants[L]);
  for (size_t I = 0; I < F.Guards.size(); ++I)
    printSet("guard", std::to_string(I), F.Guards[I]);
  for (size_t I = 0; I < F.Initials.size(); ++I)
    printSet("initial", std::to_string(I), F.Initials[I]);
  Out << "}\n";
}

void Printer::print() {
  Out.print("hsynth 1\nvariables {}\n", fmt::join(Variables, ", "));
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
