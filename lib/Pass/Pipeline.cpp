#include "hsynth/Pass/Pipeline.h"

#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Support/Unquote.h"

#include <boost/spirit/home/x3/auxiliary.hpp>
#include <boost/spirit/home/x3/char.hpp>
#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/directive.hpp>
#include <boost/spirit/home/x3/nonterminal.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <fmt/format.h>

namespace hsynth {
namespace {

namespace x3 = boost::spirit::x3;

/// Text, with where it starts.
struct Word {
  const char *At = nullptr;
  std::string Text;
};

struct Setting {
  Word Name, Value;
};

struct Element {
  Word Name;
  std::vector<Setting> Settings;
};

/// What the grammar's actions fill in.
struct Syntax {
  const SourceFile &File;
  std::vector<Element> Elements;
};

constexpr std::string_view EndsValue = " \t\r\n,{}\"'";

struct ValueParser : x3::parser<ValueParser> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false; // NOLINT: Spirit's name.

  template <typename Context, typename... Unused>
  bool parse(const char *&First, const char *Last, const Context &Ctx,
             Unused &&...) const {
    Syntax &S = x3::get<Syntax>(Ctx);
    Word &Value = S.Elements.back().Settings.back().Value;
    Value.At = First;
    std::string_view Rest(First, Last);
    if (Rest.starts_with('"')) {
      Value.Text = unquote(S.File, First);
      return true;
    }
    if (Rest.starts_with('\'')) {
      size_t Close = Rest.find('\'', 1);
      if (Close == Rest.npos)
        throw Error(S.File.locate(First), "this string has no closing quote");
      Value.Text = Rest.substr(1, Close - 1);
      First += Close + 1;
      return true;
    }
    // No option's name starts like a number, so 0.1,0.2 is one value.
    size_t End = Rest.find_first_of(EndsValue);
    while (End != Rest.npos && Rest[End] == ',' &&
           Rest.find_first_of("0123456789.", End) == End + 1)
      End = Rest.find_first_of(EndsValue, End + 1);
    Value.Text = Rest.substr(0, End);
    First += Value.Text.size();
    return !Value.Text.empty();
  }
};

/// \p Subject, known in errors as \p Name.
template <typename Parser> auto named(const char *Name, const Parser &Subject) {
  return x3::rule<Parser>{Name} = Subject;
}

template <typename Context> Word matchedWord(const Context &Ctx) {
  const auto &Range = x3::_attr(Ctx);
  return {Range.begin(), {Range.begin(), Range.end()}};
}

auto nameGrammar() { return x3::raw[x3::lexeme[+x3::char_("a-zA-Z0-9_-")]]; }

auto optionsGrammar() {
  auto AddSetting = [](auto &Ctx) {
    Word Name = matchedWord(Ctx);
    x3::get<Syntax>(Ctx).Elements.back().Settings.push_back(
        {Name, {Name.At, "true"}});
  };
  auto Value = named("a value", x3::lexeme[ValueParser{}]);
  return *(nameGrammar()[AddSetting] >> -('=' > Value) >> -x3::lit(','));
}

auto pipelineGrammar() {
  auto AddElement = [](auto &Ctx) {
    x3::get<Syntax>(Ctx).Elements.push_back({matchedWord(Ctx), {}});
  };
  auto Close = named("an option or '}'", x3::lit('}'));
  auto Step =
      named("the name of a pass",
            nameGrammar()[AddElement] >> -('{' >> optionsGrammar() > Close));
  return x3::eoi | (x3::expect[Step] >> *(',' > Step) >
                    named("',' or the end of the pipeline", x3::eoi));
}

template <typename Grammar> void read(Syntax &S, const Grammar &G) {
  std::string_view Text = S.File.text();
  const char *First = Text.data(), *Last = First + Text.size();
  auto Blank = x3::char_(" \t\r\n");
  try {
    x3::phrase_parse(First, Last, x3::with<Syntax>(S)[G], Blank);
  } catch (const x3::expectation_failure<const char *> &Failure) {
    First = Failure.where();
    x3::parse(First, Last, *Blank);
    throw Error(S.File.locate(First), "expected " + Failure.which());
  }
}

} // namespace

static Error unknownOption(const Pass &P, const Word &Name,
                           const SourceFile &File) {
  std::vector<std::string> Known;
  for (const Option *O : P.options())
    Known.push_back(O->Name);
  return Error(File.locate(Name.At),
               fmt::format("'{}' has no option '{}'{}", P.Name, Name.Text,
                           didYouMean(Name.Text, Known)))
      .note(Known.empty()
                ? "it takes no options"
                : fmt::format("its options are {}", fmt::join(Known, ", ")));
}

static void applySettings(Pass &P, const std::vector<Setting> &Settings,
                          const SourceFile &File) {
  for (const auto &[Name, Value] : Settings) {
    Option *O = P.findOption(Name.Text);
    if (!O)
      throw unknownOption(P, Name, File);
    if (O->given())
      throw Error(File.locate(Name.At),
                  fmt::format("the option '{}' is given twice", Name.Text));
    try {
      O->set(Value.Text);
    } catch (const Error &Refusal) {
      bool IsBare = Value.At == Name.At;
      throw Error(File.locate(Value.At),
                  IsBare ? fmt::format("the option '{}' needs a value: {}",
                                       Name.Text, O->expects())
                         : Refusal.what());
    }
  }
}

std::vector<std::unique_ptr<Pass>> parsePipeline(const PassRegistry &Registry,
                                                 const SourceFile &Text) {
  Syntax S{Text, {}};
  read(S, pipelineGrammar());
  std::vector<std::unique_ptr<Pass>> Passes;
  for (const auto &[Name, Settings] : S.Elements) {
    if (std::unique_ptr<Pass> P = Registry.create(Name.Text)) {
      applySettings(*P, Settings, Text);
      Passes.push_back(std::move(P));
      continue;
    }
    const NamedPipeline *Named = Registry.findPipeline(Name.Text);
    if (!Named)
      throw Error(Text.locate(Name.At),
                  fmt::format("unknown pass '{}'{}", Name.Text,
                              didYouMean(Name.Text, Registry.names())))
          .note(fmt::format("the passes and pipelines are {}",
                            fmt::join(Registry.names(), ", ")));
    if (!Settings.empty())
      throw Error(Text.locate(Settings[0].Name.At),
                  fmt::format("the pipeline '{}' takes no options", Name.Text))
          .note("write out its passes to give them options: " + Named->Text);
    for (std::unique_ptr<Pass> &P :
         parsePipeline(Registry, SourceFile::fromText(Name.Text, Named->Text)))
      Passes.push_back(std::move(P));
  }
  return Passes;
}

void parsePassOptions(Pass &P, const SourceFile &Text) {
  Syntax S{Text, {Element{}}};
  read(S, optionsGrammar() > named("an option", x3::eoi));
  applySettings(P, S.Elements[0].Settings, Text);
}

std::string printPass(const Pass &P) {
  std::string Options;
  for (const Option *O : P.options()) {
    if (!O->given())
      continue;
    const std::string &Value = *O->given();
    Options += (Options.empty() ? "" : ",") + O->Name;
    if (Value == "true")
      continue;
    bool IsBare =
        !Value.empty() && Value.find_first_of(EndsValue) == Value.npos;
    Options += "=" + (IsBare ? Value : quote(Value));
  }
  return Options.empty() ? P.Name : P.Name + "{" + Options + "}";
}

} // namespace hsynth
