// Errors, warnings and where in the input they point.

#ifndef HSYNTH_SUPPORT_DIAGNOSTIC_H
#define HSYNTH_SUPPORT_DIAGNOSTIC_H

#include <fmt/core.h>

#include <cstddef>
#include <exception>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace hsynth {

/// A place in an input. Lines and columns count from 1; 0 means unknown.
struct SourceLocation {
  std::string File;
  size_t Line = 0;
  size_t Column = 0;    ///< In bytes.
  std::string LineText; ///< Shown above the caret.
};

enum class Severity { Error, Warning, Note };

struct Diagnostic {
  Severity Level = Severity::Error;
  SourceLocation Where;
  std::string Message;
  std::vector<Diagnostic> Notes;
};

/// `file:line:col: error: message`, the line with a caret, then the notes.
/// Without a file, \p Program stands in its place.
std::string render(const Diagnostic &D, std::string_view Program = "hsynth");

/// The exit status of every tool.
enum class ExitCode {
  Done = 0,
  No = 1,      ///< Not captured, infeasible, or a target was missed.
  BadInput = 2 ///< Bad input or usage, or the work could not be done.
};

/// The one exception that the libraries throw on purpose.
class Error : public std::exception {
public:
  explicit Error(std::string Message, ExitCode Code = ExitCode::BadInput)
      : Report{Severity::Error, {}, std::move(Message), {}}, Code(Code) {}
  Error(SourceLocation Where, std::string Message)
      : Report{Severity::Error, std::move(Where), std::move(Message), {}} {}

  /// Attaches a note: `throw Error(...).note(...)`.
  Error note(std::string Message, SourceLocation Where = {}) &&;

  const char *what() const noexcept override { return Report.Message.c_str(); }

  Diagnostic Report;
  ExitCode Code = ExitCode::BadInput;
};

/// Throws an Error with a formatted message and no location.
template <typename... Args>
[[noreturn]] void fail(fmt::format_string<Args...> Format, Args &&...Values) {
  throw Error(fmt::format(Format, std::forward<Args>(Values)...));
}

/// Receives warnings and notes. By default they are dropped.
class Diagnostics {
public:
  using Handler = std::function<void(const Diagnostic &)>;
  explicit Diagnostics(Handler Receive = {}) : Receive(std::move(Receive)) {}

  void report(const Diagnostic &D) const {
    if (Receive)
      Receive(D);
  }
  void warn(std::string Message, SourceLocation Where = {}) const {
    report({Severity::Warning, std::move(Where), std::move(Message), {}});
  }

private:
  Handler Receive;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_DIAGNOSTIC_H
