// The one file that knows CLI11.

#include "hsynth/Driver/CommandLine.h"

#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Support/Paragraph.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Terminal.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <cstdio>

namespace hsynth {
namespace {

constexpr size_t HelpColumn = 30, HelpWidth = 100;

/// Breaks a flag's help into lines, which CLI11 then indents.
std::string wrap(std::string_view Help) {
  return breakLines(Help, HelpWidth - HelpColumn);
}

[[noreturn]] void refuse(const std::string &Names, const std::string &Expected,
                         const std::string &Found) {
  fail("{} takes {}, but found '{}'", Names.substr(Names.rfind(',') + 1),
       Expected, Found);
}

// CLI11 gives `--flag=` the next argument as its value, and reads `[a,b]` as a
// list of files. Such an argument passes through it with a seal at its end: the
// one character that no argument can hold.
constexpr char Seal = '\0';

std::string sealed(const CLI::App &App, std::string Argument) {
  if (Argument.find(Seal) != std::string::npos)
    fail("an argument holds a null character");
  bool IsEmptyValue = false;
  if (Argument.starts_with("--") && Argument.find('=') == Argument.size() - 1) {
    const CLI::Option *Flag =
        App.get_option_no_throw(Argument.substr(0, Argument.size() - 1));
    IsEmptyValue = Flag && Flag->get_items_expected_max() > 0;
  }
  if (IsEmptyValue || Argument.starts_with('['))
    Argument += Seal;
  return Argument;
}

std::string unsealed(const std::string &Text) {
  return Text.substr(0, Text.find(Seal));
}

std::string describeUnknown(const CLI::App &App, const std::string &Argument,
                            std::vector<std::string> Known) {
  for (const CLI::Option *Flag : App.get_options())
    Known.insert(Known.end(), Flag->get_lnames().begin(),
                 Flag->get_lnames().end());
  for (std::string &Name : Known)
    Name.insert(0, "--");
  return fmt::format("unknown argument '{}'{}", Argument,
                     didYouMean(Argument.substr(0, Argument.find('=')), Known));
}

} // namespace

struct CommandLine::Parser {
  CLI::App App;
  std::string Group = "Options";
  std::optional<size_t> Threads;
};

CommandLine::CommandLine(const std::string &Program,
                         const std::string &Description,
                         const std::string &Examples)
    : Impl(std::make_unique<Parser>()) {
  CLI::App &App = Impl->App;
  App.name(Program)->description(Description + "\n")->footer(Examples);
  App.get_formatter()->column_width(HelpColumn);
  App.set_help_flag("-h,--help", "Show this help");
  App.set_version_flag("--version", Program + " " HSYNTH_VERSION,
                       "Show the version");
  count("--threads", "N", Impl->Threads, 1, 4096,
        "Use at most N threads (default: one per core); the results are the "
        "same for any N");
  option(
      "--debug-only", "TOPICS", setDebugTopics,
      "Log what the searches try to standard error, on one thread. Any of: " +
          debugTopicNames());
}

CommandLine::~CommandLine() = default;

void CommandLine::group(std::string Heading) {
  Impl->Group = std::move(Heading);
}

void CommandLine::flag(const std::string &Names, bool &Into,
                       const std::string &Help) {
  Impl->App.add_flag(Names, Into, wrap(Help))->group(Impl->Group);
}

void CommandLine::option(const std::string &Names, const std::string &Value,
                         const std::function<void(const std::string &)> &Store,
                         const std::string &Help, bool Repeatable) {
  CLI::callback_t StoreAll = [=](const CLI::results_t &Values) {
    if (Values.size() > 1 && !Repeatable)
      fail("{} is given more than once", Names);
    for (const std::string &Text : Values)
      Store(unsealed(Text));
    return true;
  };
  Impl->App.add_option(Names, std::move(StoreAll), wrap(Help))
      ->type_name(Value)
      ->group(Impl->Group)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void CommandLine::text(const std::string &Names, const std::string &Value,
                       std::optional<std::string> &Into,
                       const std::string &Help) {
  option(Names, Value, [&Into](const std::string &Text) { Into = Text; }, Help);
}

void CommandLine::list(const std::string &Names, const std::string &Value,
                       std::vector<std::string> &Into,
                       const std::string &Help) {
  auto Store = [&Into](const std::string &Text) { Into.push_back(Text); };
  option(Names, Value, Store, Help, /*Repeatable=*/true);
}

void CommandLine::choice(const std::string &Names,
                         std::vector<std::string> Choices, std::string &Into,
                         const std::string &Help) {
  Into = Choices.front();
  std::string Value = fmt::to_string(fmt::join(Choices, "|"));
  auto Store = [Names, &Into,
                Choices = std::move(Choices)](const std::string &Text) {
    if (std::find(Choices.begin(), Choices.end(), Text) == Choices.end())
      refuse(Names, fmt::to_string(fmt::join(Choices, " or ")), Text);
    Into = Text;
  };
  option(Names, Value, Store, Help);
}

void CommandLine::count(const std::string &Names, const std::string &Value,
                        std::optional<size_t> &Into, size_t Min, size_t Max,
                        const std::string &Help) {
  auto Store = [=, &Into](const std::string &Text) {
    Into = parseCount(Text, Min, Max);
    if (!Into)
      refuse(Names, describeCounts(Min, Max), Text);
  };
  option(Names, Value, Store, Help);
}

void CommandLine::number(const std::string &Names, const std::string &Value,
                         std::optional<double> &Into, double Min,
                         const std::string &Help) {
  auto Store = [=, &Into](const std::string &Text) {
    Into = parseNumber(Text);
    if (!Into || *Into < Min)
      refuse(Names, describeNumbers(Min, Infinity), Text);
  };
  option(Names, Value, Store, Help);
}

void CommandLine::positional(const std::string &Name,
                             std::vector<std::string> &Into,
                             const std::string &Help) {
  CLI::callback_t StoreAll = [&Into](const CLI::results_t &Values) {
    for (const std::string &Text : Values)
      Into.push_back(unsealed(Text));
    return true;
  };
  Impl->App.add_option(Name, std::move(StoreAll), wrap(Help))
      ->expected(1, -1)
      ->allow_extra_args();
}

bool CommandLine::parse(const std::vector<std::string> &Arguments,
                        const std::vector<std::string> &Taken) {
  CLI::App &App = Impl->App;
  std::vector<std::string> Reversed(Arguments.rbegin(), Arguments.rend());
  for (std::string &Argument : Reversed)
    Argument = sealed(App, Argument);
  try {
    App.parse(std::move(Reversed));
  } catch (const CLI::CallForHelp &) {
    printResult(App.help());
    return false;
  } catch (const CLI::CallForVersion &) {
    printResult(App.version() + "\n");
    return false;
  } catch (const CLI::ParseError &Problem) {
    std::vector<std::string> Unknown = App.remaining();
    throw Error(Unknown.empty()
                    ? Problem.what()
                    : describeUnknown(App, unsealed(Unknown[0]), Taken))
        .note("'" + App.get_name() + " --help' lists the options");
  }
  if (Impl->Threads)
    setThreadLimit(*Impl->Threads);
  return true;
}

int runTool(const std::string &Program, int Argc, char **Argv,
            const ToolBody &Body) {
  Diagnostics Diags(
      [&](const Diagnostic &D) { printMessage(render(D, Program)); });
  try {
    return static_cast<int>(Body({Argv + 1, Argv + Argc}, Diags));
  } catch (const Error &Problem) {
    Diags.report(Problem.Report);
    return static_cast<int>(Problem.Code);
  } catch (const std::bad_alloc &) {
    std::fprintf(stderr, "%s: error: out of memory\n", Program.c_str());
  } catch (const std::exception &Problem) {
    Diags.report(Error(Problem.what()).Report);
  }
  return static_cast<int>(ExitCode::BadInput);
}

void printResult(std::string_view Text) {
  OutputFiles().write("-", [&](Writer &Out) { Out << printable(Text); });
}

} // namespace hsynth
