// Joins the scanner to Spirit X3.
//
// Each construct of the IR is one function with a small grammar, whose actions
// take their values from the scanner. Without attributes and one large grammar
// type, Spirit compiles in seconds. No construct contains itself, so the depth
// of the parse does not depend on the input.

#ifndef HSYNTH_LIB_PARSER_GRAMMAR_H
#define HSYNTH_LIB_PARSER_GRAMMAR_H

#include "Scanner.h"

// The other headers rely on this one.
#include <boost/spirit/home/x3/core/parser.hpp>

#include <boost/spirit/home/x3/core/action.hpp>
#include <boost/spirit/home/x3/operator/alternative.hpp>
#include <boost/spirit/home/x3/operator/kleene.hpp>
#include <boost/spirit/home/x3/operator/list.hpp>
#include <boost/spirit/home/x3/operator/optional.hpp>
#include <boost/spirit/home/x3/operator/sequence.hpp>

namespace hsynth::parser {

namespace x3 = boost::spirit::x3;

/// A parser that lets \p Step move the scanner, and succeeds if it says so.
template <typename Function>
struct ScannerStep : x3::parser<ScannerStep<Function>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false; // NOLINT: Spirit's name.

  constexpr explicit ScannerStep(Function Step) : Step(Step) {}

  template <typename Context, typename... Unused>
  bool parse(const char *&First, const char *, const Context &Ctx,
             Unused &&...) const {
    Scanner &S = x3::get<Scanner>(Ctx);
    S.Position = First;
    if (!Step(S))
      return false;
    First = S.Position;
    return true;
  }

  Function Step;
};

constexpr auto token(TokenKind Kind, std::string_view Text) {
  return ScannerStep([=](Scanner &S) { return S.accept({Kind, Text}); });
}

constexpr auto lit(std::string_view Text) {
  return token(TokenKind::Literal, Text);
}

/// A keyword that version 1 lacks.
constexpr auto newer(std::string_view Keyword) {
  return ScannerStep([=](Scanner &S) { return S.acceptNewer(Keyword); });
}

/// Hands over to \p Read, which reads a construct of its own or throws.
template <typename Function> auto then(Function Read) {
  return ScannerStep([=](Scanner &) { return Read(), true; });
}

inline constexpr auto Number = token(TokenKind::Number, "a finite number");
inline constexpr auto Bound = token(TokenKind::Bound, "a number");
inline constexpr auto Count = token(TokenKind::Count, "a whole number");
inline constexpr auto VariableName = token(TokenKind::Name, "a variable");
inline constexpr auto LocationName = token(TokenKind::Symbol, "'@LOCATION'");
inline constexpr auto TraceName = token(TokenKind::Symbol, "'@TRACE'");
inline constexpr auto Comma = lit(",");

/// Reads \p Grammar at the scanner's position, or throws a syntax error.
template <typename Parser> void expect(Scanner &S, const Parser &Grammar) {
  const char *First = S.Position;
  if (!Grammar.parse(First, S.End, x3::make_context<Scanner>(S), x3::unused,
                     x3::unused))
    throw S.syntaxError();
  S.Position = First;
}

/// Terms joined by signs. \p Sign holds that of the term being read.
template <typename Parser> auto signedSum(double &Sign, const Parser &Term) {
  auto Plus = [&Sign] { Sign = 1; };
  auto Minus = [&Sign] { Sign = -1; };
  auto Operator = lit("+")[Plus] | lit("-")[Minus];
  return (Operator | then(Plus)) >> Term % Operator;
}

} // namespace hsynth::parser

#endif // HSYNTH_LIB_PARSER_GRAMMAR_H
