// The state of parsing one module, and the functions that read its constructs.

#ifndef HSYNTH_LIB_PARSER_READER_H
#define HSYNTH_LIB_PARSER_READER_H

#include "Scanner.h"
#include "hsynth/IR/Verifier.h"

#include <map>
#include <span>
#include <unordered_map>

namespace hsynth::parser {

/// The names of one kind, numbered in order of declaration. Both declare() and
/// find() take the name that was scanned last, and throw an Error at it.
class NameTable {
public:
  NameTable(std::string_view Kind, size_t Limit) : Kind(Kind), Limit(Limit) {}

  uint32_t declare(const Scanner &S);
  uint32_t find(const Scanner &S) const;
  void add(const std::string &Name, const char *At = nullptr);
  bool contains(const std::string &Name) const { return Index.contains(Name); }

  std::vector<std::string> Names;

private:
  std::string_view Kind;
  size_t Limit;
  std::unordered_map<std::string, uint32_t> Index;
  std::vector<const char *> Declarations;
};

/// Remembers the last token in \p Seen, and refuses it if that was set.
void once(const Scanner &S, const char *&Seen, std::string_view What);

class Reader : public Scanner {
public:
  explicit Reader(const SourceFile &File);

  /// Where a part of the module stands in the text.
  struct Mark {
    const char *At = nullptr;
    std::vector<const char *> Steps;
  };
  /// Records the last token as the place of a part, and refuses a second one.
  Mark &mark(Place::Kind Part, size_t Index, std::string_view What);
  SourceLocation locate(const Place &Where);

  /// Accounts for numbers that the text implies, such as a matrix's zeros.
  void allocate(size_t Numbers);
  size_t width() const { return Variables.Names.size(); }

  /// The variable or hidden state that was scanned last.
  uint32_t findState() const;

  Module M;
  NameTable Variables, Traces;
  /// The variables, the hidden states and the inputs.
  NameTable Point;
  size_t States = 0;
  /// Those of the schedules, and those of the automaton.
  NameTable Locations, ModelLocations;

private:
  std::map<std::pair<Place::Kind, size_t>, Mark> Marks;
  size_t Allocated = 0;
};

// Each of these starts after the construct's keyword.

// Samples.cpp
void readTrace(Reader &R);
/// The start of a sample in the trace whose name starts at \p Name.
const char *findSample(Scanner &S, const char *Name, size_t Sample);

// Values.cpp
State readState(Scanner &S);
std::vector<uint32_t> readCounts(Scanner &S);
Box readBounds(Reader &R);
/// Bounds in braces, or none.
Box readSet(Reader &R);
/// \p Resolve numbers the location that was scanned last.
std::vector<Step> readSteps(Scanner &S, Reader::Mark &Where,
                            const std::function<uint32_t()> &Resolve);

// Equations.cpp
enum class MapKind { Flow, Reset };
AffineMap readMap(Reader &R, MapKind Kind);
MapShape readShape(Reader &R, MapKind Kind);

// Inequalities.cpp
/// Returns the bounds on single states, and adds the others to \p Rest.
Box readRegion(Reader &R, std::vector<HalfSpace> &Rest);
Trigger readTrigger(Reader &R);

// Constraints.cpp
void readConstraints(Reader &R);

// Model.cpp
void readDynamics(Reader &R);
void readAutomaton(Reader &R);
void readFamily(Reader &R);

/// The element \p Index of \p List, which grows to \p Size first.
template <typename T> T &slot(std::vector<T> &List, size_t Index, size_t Size) {
  List.resize(Size);
  return List[Index];
}

/// The last count, which must number one of \p Size things.
size_t scannedIndex(const Scanner &S, size_t Size, std::string_view What);

} // namespace hsynth::parser

#endif // HSYNTH_LIB_PARSER_READER_H
