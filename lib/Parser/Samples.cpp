// The rows of a trace. They are nearly all of a large file, so a plain loop
// reads them.

#include "Reader.h"

#include "hsynth/Support/Text.h"

namespace hsynth::parser {

constexpr Token TraceSymbol{TokenKind::Symbol, "'@TRACE'"};
constexpr Token OpenRows{TokenKind::Literal, "{"};
constexpr Token CloseRows{TokenKind::Literal, "}"};
constexpr Token Separator{TokenKind::Literal, ","};
constexpr Token Cell{TokenKind::Number, "a finite number"};
constexpr Token RowEnd{TokenKind::LineEnd, "the end of the line"};

static void require(Scanner &S, Token Wanted) {
  if (!S.accept(Wanted))
    throw S.syntaxError();
}

static bool acceptCell(Scanner &S, bool MayBeEmpty) {
  if (S.accept(Cell))
    return true;
  S.Number = EmptyCell;
  return MayBeEmpty && S.acceptNewer("_");
}

static std::optional<double> readEpoch(Scanner &S) {
  if (!S.acceptNewer("epoch"))
    return std::nullopt;
  require(S, Cell);
  return S.Number;
}

/// Calls Take(Start, Row) for each row in braces, until that returns false.
template <typename Function> static void forEachRow(Scanner &S, Function Take) {
  require(S, OpenRows);
  S.OnOneLine = true;
  std::vector<double> Row;
  const char *Start = nullptr;
  for (bool Closed = false; !Closed;) {
    if (acceptCell(S, /*MayBeEmpty=*/!Row.empty())) {
      if (Row.empty())
        Start = S.At;
      else if (S.At[-1] != ' ' && S.At[-1] != '\t' && S.At[-1] != ',')
        throw S.error("expected a blank between two numbers");
      Row.push_back(S.Number);
      continue;
    }
    if (!Row.empty() && S.accept(Separator)) {
      if (!acceptCell(S, /*MayBeEmpty=*/true))
        throw S.syntaxError();
      Row.push_back(S.Number);
      continue;
    }
    if (!S.accept(RowEnd)) {
      require(S, CloseRows);
      Closed = true;
    }
    if (!Row.empty() && !Take(Start, Row))
      break;
    Row.clear();
  }
  S.OnOneLine = false;
}

void readTrace(Reader &R) {
  require(R, TraceSymbol);
  const char *Name = R.mark(Place::Trace, R.Traces.declare(R), "a trace").At;
  Trace &T = R.M.Traces.emplace_back();
  T.Name = R.Text;
  T.Epoch = readEpoch(R);
  T.Values.resize(R.width());
  T.Inputs.resize(R.M.Inputs.size());
  size_t Cells = T.Values.size() + T.Inputs.size();
  const char *Released = Name;
  forEachRow(R, [&](const char *Start, const std::vector<double> &Row) {
    if (Row.size() != Cells + 1)
      throw R.error(fmt::format("expected a time and {}, found {}",
                                countOf(Cells, "value"),
                                countOf(Row.size(), "number")),
                    Start);
    T.Times.push_back(Row[0]);
    for (size_t V = 0; V < T.Values.size(); ++V)
      T.Values[V].push_back(Row[V + 1]);
    for (size_t U = 0; U < T.Inputs.size(); ++U)
      T.Inputs[U].push_back(Row[T.Values.size() + U + 1]);
    if (Start - Released > 1 << 22)
      R.File.release({std::exchange(Released, Start), Start});
    return true;
  });
  if (T.Times.empty())
    throw R.error(fmt::format("the trace '{}' has no samples", T.Name), Name);
  T.Times.shrink_to_fit();
  for (std::vector<double> &Column : T.Values)
    Column.shrink_to_fit();
}

const char *findSample(Scanner &S, const char *Name, size_t Sample) {
  S.Position = Name;
  require(S, TraceSymbol);
  readEpoch(S);
  const char *Found = Name;
  forEachRow(S, [&](const char *Start, const std::vector<double> &) {
    Found = Start;
    return Sample-- > 0;
  });
  return Found;
}

} // namespace hsynth::parser
