// What every tool's main does: read flags, report errors, choose an exit code.

#ifndef HSYNTH_DRIVER_COMMANDLINE_H
#define HSYNTH_DRIVER_COMMANDLINE_H

#include "hsynth/Support/Diagnostic.h"

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// A tool's flags. `--help`, `--version` and `--threads` are always there.
/// Names are written as "-o,--output"; \p Value is the placeholder in the help.
class CommandLine {
public:
  /// \p Examples ends the help.
  CommandLine(const std::string &Program, const std::string &Description,
              const std::string &Examples);
  ~CommandLine();

  /// The heading under which the help lists the following flags.
  void group(std::string Heading);

  void flag(const std::string &Names, bool &Into, const std::string &Help);
  /// \p Store receives each value, and throws an Error to refuse it.
  void option(const std::string &Names, const std::string &Value,
              const std::function<void(const std::string &)> &Store,
              const std::string &Help, bool Repeatable = false);
  void text(const std::string &Names, const std::string &Value,
            std::optional<std::string> &Into, const std::string &Help);
  /// May be given several times.
  void list(const std::string &Names, const std::string &Value,
            std::vector<std::string> &Into, const std::string &Help);
  /// The first choice is the default, and goes into \p Into at once.
  void choice(const std::string &Names, std::vector<std::string> Choices,
              std::string &Into, const std::string &Help);
  void count(const std::string &Names, const std::string &Value,
             std::optional<size_t> &Into, size_t Min, size_t Max,
             const std::string &Help);
  /// A finite number that is at least \p Min.
  void number(const std::string &Names, const std::string &Value,
              std::optional<double> &Into, double Min, const std::string &Help);
  /// The arguments that are no flags.
  void positional(const std::string &Name, std::vector<std::string> &Into,
                  const std::string &Help);

  /// \p Arguments leaves out the program's name. Returns false after answering
  /// `--help` or `--version`, and throws an Error on bad usage. \p Taken
  /// names flags that the tool has read itself, to be suggested for a typo.
  bool parse(const std::vector<std::string> &Arguments,
             const std::vector<std::string> &Taken = {});

private:
  struct Parser;
  std::unique_ptr<Parser> Impl;
};

using ToolBody = std::function<ExitCode(const std::vector<std::string> &,
                                        const Diagnostics &)>;

/// Calls \p Body with the arguments and with diagnostics that go to standard
/// error. Reports whatever it throws, and returns the exit status.
int runTool(const std::string &Program, int Argc, char **Argv,
            const ToolBody &Body);

/// Writes text for a person to standard output, made printable(). Throws an
/// Error if that fails.
void printResult(std::string_view Text);

} // namespace hsynth

#endif // HSYNTH_DRIVER_COMMANDLINE_H
