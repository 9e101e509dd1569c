// Checks a set of states and rewrites it with SpaceEx's identifiers.
//
//   set    ::= clause ('|' clause)*
//   clause ::= atom ('&' atom)* | '(' clause ')'
//   atom   ::= 'loc()' '==' location | sum (relation sum)+
//   sum    ::= ['+' | '-'] term (('+' | '-') term)*
//   term   ::= number ['*' variable] | variable ['*' number]
//
// The names are the model's own, whatever characters they have, so the tokens
// depend on the model: the longest name that fits is taken.

#include "SpaceExSyntax.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>

using namespace hsynth;

namespace {

/// The user's names, each with its identifier.
using Vocabulary = std::vector<std::pair<std::string, std::string>>;

class StateTranslator {
public:
  StateTranslator(std::string_view Text, const Module &M,
                  const spaceex::Names &Ids)
      : Text(Text), Rest(Text) {
    std::vector<std::string> Given = M.pointNames();
    for (size_t V = 0; V < Given.size(); ++V)
      (V < M.Model->countStates() ? Variables : Inputs)
          .emplace_back(Given[V], Ids.Variables[V]);
    if (!Ids.Clock.empty())
      Variables.emplace_back(Ids.Clock, Ids.Clock);
    for (size_t L = 0; L < Ids.Locations.size(); ++L)
      Locations.emplace_back(M.Model->Locations[L].Name, Ids.Locations[L]);
  }

  std::string set() {
    std::string Result = clause();
    while (accept("||") || accept("|"))
      Result.append(" | ").append(clause());
    if (!Rest.empty())
      throw expected("'&', '|' or the end");
    return Result;
  }

private:
  void skipBlanks() {
    Rest.remove_prefix(std::min(Rest.find_first_not_of(" \t\n"), Rest.size()));
  }

  bool accept(std::string_view Token) {
    skipBlanks();
    if (!Rest.starts_with(Token))
      return false;
    Rest.remove_prefix(Token.size());
    return true;
  }

  Error expected(std::string_view What) const {
    return {
        {"--forbidden", 1, Text.size() - Rest.size() + 1, std::string(Text)},
        fmt::format("expected {}", What)};
  }

  Error unknown(std::string_view What, std::string_view Plural,
                const Vocabulary &Known) const {
    std::vector<std::string> Names;
    for (const auto &[Name, Id] : Known)
      Names.push_back(quoteIfNeeded(Name));
    return expected(What).note(
        fmt::format("the {} are {}", Plural, joined(Names, ", ")));
  }

  Error unknownVariable(std::string_view What) {
    std::string_view Start = Rest;
    bool IsInput = !name(Inputs).empty();
    Rest = Start;
    if (IsInput)
      return expected("a variable, not an input")
          .note("an input may take any value in its range at any time, so "
                "write its worst value instead");
    return unknown(What, "variables", Variables);
  }

  /// The identifier of the name that comes next, bare or in quotes, or "".
  std::string name(const Vocabulary &Known) {
    skipBlanks();
    auto InWord = [&](size_t I) {
      return I < Rest.size() && isIdentifier(std::string{'_', Rest[I]});
    };
    size_t Longest = 0;
    std::string Found;
    for (const auto &[Name, Id] : Known)
      for (const std::string &Form : {Name, quote(Name), Id})
        if (Form.size() > Longest && Rest.starts_with(Form) &&
            !parseNumber(Form) &&
            !(InWord(Form.size() - 1) && InWord(Form.size()))) {
          Longest = Form.size();
          Found = Id;
        }
    Rest.remove_prefix(Longest);
    return Found;
  }

  std::string number() {
    skipBlanks();
    double Value = 0;
    const char *First = Rest.data();
    const char *End = scanNumber(First, First + Rest.size(), Value);
    if (!End || *First == '-')
      return "";
    Rest.remove_prefix(End - First);
    return spaceex::number(Value);
  }

  std::string term() {
    if (std::string Variable = name(Variables); !Variable.empty()) {
      ++VariablesSeen;
      if (!accept("*"))
        return Variable;
      std::string Factor = number();
      if (Factor.empty())
        throw expected("a number without a sign; the set must be linear");
      return Factor + " * " + Variable;
    }
    std::string Factor = number();
    if (Factor.empty())
      throw unknownVariable("a variable or a number");
    if (!accept("*"))
      return Factor;
    std::string Variable = name(Variables);
    if (Variable.empty())
      throw unknownVariable("a variable");
    ++VariablesSeen;
    return Factor + " * " + Variable;
  }

  std::string sum() {
    std::string Result = !accept("+") && accept("-") ? "-" : "";
    for (Result += term();; Result += term()) {
      if (accept("+"))
        Result += " + ";
      else if (accept("-"))
        Result += " - ";
      else
        return Result;
    }
  }

  std::string_view relation() {
    for (std::string_view Token : {"<=", ">=", "==", "<", ">"})
      if (accept(Token))
        return Token;
    return {};
  }

  std::string atom() {
    if (accept("loc()")) {
      if (!accept("=="))
        throw expected("'=='");
      std::string Id = name(Locations);
      if (Id.empty())
        throw unknown("a location", "locations", Locations);
      return "loc() == " + Id;
    }
    std::string_view Start = Rest;
    size_t Before = VariablesSeen;
    std::vector<std::string> Parts;
    std::string Left = sum();
    for (auto Is = relation(); !Is.empty(); Is = relation()) {
      std::string Right = sum();
      Parts.push_back(fmt::format("{} {} {}", Left, Is, Right));
      Left = std::move(Right);
    }
    if (Parts.empty())
      throw expected("'<=', '<', '==', '>' or '>='");
    if (VariablesSeen == Before) {
      Rest = Start;
      throw expected("a comparison with a variable in it");
    }
    return joined(Parts, " & ");
  }

  std::string clause() {
    std::vector<std::string> Atoms;
    size_t Open = 0;
    do {
      while (accept("("))
        ++Open;
      Atoms.push_back(atom());
      while (Open > 0 && accept(")"))
        --Open;
    } while (accept("&&") || accept("&"));
    if (Open > 0)
      throw expected("')'; '|' cannot stand inside parentheses");
    return joined(Atoms, " & ");
  }

  std::string_view Text, Rest;
  Vocabulary Variables, Inputs, Locations;
  size_t VariablesSeen = 0;
};

} // namespace

std::string spaceex::translateStates(std::string_view Text, const Module &M,
                                     const Names &Ids) {
  return StateTranslator(Text, M, Ids).set();
}
