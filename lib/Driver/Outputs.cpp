#include "hsynth/Driver/Outputs.h"

#include "hsynth/Driver/Models.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/FMU.h"
#include "hsynth/Target/Graphviz.h"
#include "hsynth/Target/HTML.h"
#include "hsynth/Target/JSON.h"
#include "hsynth/Target/LP.h"
#include "hsynth/Target/Summary.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cctype>
#include <filesystem>

using namespace hsynth;
namespace fs = std::filesystem;

namespace {

using Emitter = void (*)(const Module &, const OutputOptions &,
                         const Diagnostics &, Writer &);

template <void (*Emit)(const Module &, Writer &)>
void withoutOptions(const Module &M, const OutputOptions &, const Diagnostics &,
                    Writer &Out) {
  Emit(M, Out);
}

template <void (*Emit)(const Module &, const SpaceExOptions &, Writer &)>
void forSpaceEx(const Module &M, const OutputOptions &Options,
                const Diagnostics &, Writer &Out) {
  Emit(M, Options.SpaceEx, Out);
}

void emitReport(const Module &M, const OutputOptions &Options,
                const Diagnostics &, Writer &Out) {
  emitHTML(M, Options.Command, Out);
}

void emitUnit(const Module &M, const OutputOptions &, const Diagnostics &Diags,
              Writer &Out) {
  emitFMU(M, Diags, Out);
}

/// A stage that a format needs, and the pass that adds it.
struct Requirement {
  Stage Needs;
  std::string_view Noun, Pass;
};

constexpr Requirement AnAutomaton = {Stage::Automaton, "automaton",
                                     "build-automaton"};

constexpr Requirement APolyhedron = {Stage::Polyhedron, "polyhedron",
                                     "lower-polyhedron"};

struct Format {
  std::string_view Name, Extension;
  const Requirement *Requires;
  Emitter Emit;
};

constexpr std::array Formats = {
    Format{"ir", ".hsir", nullptr, withoutOptions<printModule>},
    Format{"spaceex", ".xml", &AnAutomaton, forSpaceEx<emitSpaceExModel>},
    Format{"spaceex-cfg", ".cfg", &AnAutomaton, forSpaceEx<emitSpaceExConfig>},
    Format{"json", ".json", &AnAutomaton, withoutOptions<emitJSON>},
    Format{"dot", ".dot", &AnAutomaton, withoutOptions<emitGraphviz>},
    Format{"html", ".html", &AnAutomaton, emitReport},
    Format{"lp", ".lp", &APolyhedron, withoutOptions<emitLP>},
    Format{"summary", ".summary", &AnAutomaton, withoutOptions<emitSummary>},
    Format{"fmu", ".fmu", &AnAutomaton, emitUnit},
};

struct Output {
  std::string Path;
  const Format *As;
};

} // namespace

static const Format *findFormat(std::string_view Format::*Field,
                                std::string_view Value) {
  const auto *Found = std::ranges::find(Formats, Value, Field);
  return Found == Formats.end() ? nullptr : Found;
}

static std::string listFormats(std::string_view Format::*Field) {
  std::vector<std::string> Words;
  Words.reserve(Formats.size());
  for (const Format &F : Formats)
    Words.emplace_back(F.*Field);
  return joined(Words, ", ");
}

static const Format *formatOfPath(const std::string &Path) {
  std::string Extension = fs::path(Path).extension();
  for (char &C : Extension)
    C = static_cast<char>(std::tolower(static_cast<unsigned char>(C)));
  return findFormat(&Format::Extension, Extension);
}

static const Format *formatNamed(const std::string &Name) {
  const Format *Named = findFormat(&Format::Name, Name);
  if (!Named)
    fail("unknown format '{}' for --emit; expected one of {}", Name,
         listFormats(&Format::Name));
  return Named;
}

static const Format *chooseFormat(const std::string &Path,
                                  const OutputOptions &Options) {
  if (Path.empty())
    fail("an output's name is empty");
  const Format *Implied = formatOfPath(Path);
  if (Options.Emit) {
    const Format *Named = formatNamed(*Options.Emit);
    return Implied && Options.Paths.size() > 1 ? Implied : Named;
  }
  if (Implied)
    return Implied;
  if (Path == "/dev/null" || isStandardOutput(Path))
    return &Formats.front();
  throw Error(fmt::format("cannot tell the format of output '{}'", Path))
      .note(fmt::format("end its name in one of {}, or give --emit",
                        listFormats(&Format::Extension)));
}

/// Every file to write, with the streams last: they cannot be taken back if
/// another output fails.
static std::vector<Output> planOutputs(const OutputOptions &Options) {
  std::vector<Output> Plan;
  auto Add = [&](const std::string &Path, const Format *As) {
    for (const Output &Earlier : Plan)
      if (fs::path(Earlier.Path).lexically_normal() ==
              fs::path(Path).lexically_normal() ||
          (isStandardOutput(Path) && isStandardOutput(Earlier.Path)))
        fail("'{}' would be written twice", Path);
    Plan.push_back({Path, As});
  };
  for (const std::string &Path : Options.Paths)
    Add(Path, chooseFormat(Path, Options));
  if (Options.Paths.empty() && Options.Emit)
    Add("-", chooseFormat("-", Options));

  // A SpaceEx model brings its configuration, unless that is asked for too or
  // the model goes to a stream.
  const Format *Config = findFormat(&Format::Name, "spaceex-cfg");
  if (std::ranges::none_of(Plan, [&](const Output &O) {
        return O.As == Config && O.Path != "-";
      }))
    for (const Output &O : std::vector(Plan))
      if (O.As->Name == "spaceex" && !isStream(O.Path))
        Add(fs::path(O.Path).replace_extension(Config->Extension), Config);

  std::ranges::stable_sort(Plan, {}, [](const Output &O) {
    return isStream(O.Path) + isStandardOutput(O.Path);
  });
  return Plan;
}

void hsynth::addOutputFlags(CommandLine &Flags, OutputOptions &Options) {
  Flags.group("Output");
  Flags.list(
      "-o,--output", "FILE", Options.Paths,
      "Write FILE in the format that its extension names: .xml (SpaceEx, "
      "with a .cfg), .json, .dot, .html, .fmu, .lp or .hsir; - is standard "
      "output; may be repeated");
  Flags.text("--emit", "FORMAT", Options.Emit,
             "The format where the extension does not name it: " +
                 listFormats(&Format::Name));
  Flags.list("--forbidden", "STATES", Options.SpaceEx.Forbidden,
             "States for SpaceEx to prove unreachable, such as 'x >= 80' or "
             "'loc() == l2 & x < 60'; may be repeated");
  Flags.text("--initial", "X=V,...", Options.Initial,
             "Where SpaceEx starts, with a value or LOW:HIGH for each variable "
             "(default: where the traces do)");
  Flags.text("--start", "LOCATION", Options.Start,
             "The location in which SpaceEx starts");
  Flags.text(
      "--input-range", "U=LOW:HIGH,...", Options.InputRanges,
      "The values that SpaceEx lets an input take (default: those seen)");
  Flags.flag("--clock", Options.SpaceEx.Clock,
             "Give the SpaceEx model a clock named time");
  Flags.number("--time-horizon", "T", Options.SpaceEx.Horizon, 0,
               "Stop the SpaceEx model at time T; implies --clock");
}

std::string hsynth::quoteCommand(std::string Program,
                                 const std::vector<std::string> &Arguments) {
  for (size_t I = 0; I < Arguments.size(); ++I) {
    const std::string &Word = Arguments[I];
    if (Word == "--threads" || Word.starts_with("--threads=")) {
      I += Word == "--threads";
      continue;
    }
    bool Plain =
        !Word.empty() && std::ranges::all_of(Word, [](unsigned char C) {
          return std::isalnum(C) || std::string_view("%+,-./:=@_").find(C) !=
                                        std::string_view::npos;
        });
    Program += Plain ? " " : " '";
    for (char C : Word)
      Program += C == '\'' ? "'\\''" : std::string_view(&C, 1);
    Program += Plain ? "" : "'";
  }
  return Program;
}

bool hsynth::usesStandardOutput(const OutputOptions &Options) {
  return Options.Paths.empty()
             ? Options.Emit.has_value()
             : std::ranges::any_of(Options.Paths, isStandardOutput);
}

void hsynth::checkOutputs(const OutputOptions &Options,
                          const std::vector<std::string> &Inputs) {
  std::vector<Output> Plan = planOutputs(Options);
  auto Writes = [&](std::string_view Prefix) {
    return std::ranges::any_of(
        Plan, [&](const Output &O) { return O.As->Name.starts_with(Prefix); });
  };
  const SpaceExOptions &SpaceEx = Options.SpaceEx;
  if (!SpaceEx.Forbidden.empty() && !Writes("spaceex-cfg"))
    fail("--forbidden needs a SpaceEx configuration; add -o FILE.xml");
  if ((SpaceEx.Clock || SpaceEx.Horizon) && !Writes("spaceex"))
    fail("{} needs a SpaceEx model; add -o FILE.xml",
         SpaceEx.Horizon ? "--time-horizon" : "--clock");
  if ((Options.Initial || Options.Start) && !Writes("spaceex-cfg"))
    fail("{} needs a SpaceEx configuration; add -o FILE.xml",
         Options.Initial ? "--initial" : "--start");
  if (Options.InputRanges && !Writes("spaceex"))
    fail("--input-range needs a SpaceEx model; add -o FILE.xml");

  OutputFiles Files(Inputs);
  for (const Output &O : Plan)
    Files.check(O.Path);
}

/// \p Options with the flags that name parts of the model resolved.
static OutputOptions resolveSpaceExFlags(const Module &M,
                                         OutputOptions Options) {
  if (Options.Initial || Options.Start)
    Options.SpaceEx.Starts = chooseStarts(M, defaultSpaceExStarts(M),
                                          Options.Start, Options.Initial);
  if (Options.InputRanges)
    Options.SpaceEx.Inputs = chooseInputRanges(M, *Options.InputRanges);
  return Options;
}

std::vector<std::string>
hsynth::writeOutputs(const Module &M, const OutputOptions &Options,
                     const std::vector<std::string> &Inputs,
                     const Diagnostics &Diags) {
  std::vector<Output> Plan = planOutputs(Options);
  for (const Output &O : Plan) {
    const Requirement *R = O.As->Requires;
    if (!R || M.has(R->Needs))
      continue;
    if (R == &APolyhedron && !findNewModelFeature(M).empty())
      fail("cannot emit lp: no linear program stands behind a model with {}; "
           "leave out --auto and the flags that imply it",
           findNewModelFeature(M));
    fail("cannot emit {}: the module has no {}; run '{}' first", O.As->Name,
         R->Noun, R->Pass);
  }
  OutputOptions Resolved = Options;
  if (std::ranges::any_of(Plan, [](const Output &O) {
        return O.As->Name.starts_with("spaceex");
      })) {
    Resolved = resolveSpaceExFlags(M, Options);
    checkSpaceEx(M, Resolved.SpaceEx, Diags);
  }

  OutputFiles Files(Inputs);
  std::vector<std::string> Written;
  for (const Output &O : Plan) {
    Files.write(O.Path,
                [&](Writer &Out) { O.As->Emit(M, Resolved, Diags, Out); });
    if (O.Path != "-")
      Written.push_back(O.Path);
  }
  Files.commit();
  return Written;
}

void hsynth::emitAs(const std::string &Name, const Module &M, Writer &Out) {
  const Format *As = formatNamed(Name);
  assert(!As->Requires || M.has(As->Requires->Needs));
  As->Emit(M, {}, Diagnostics(), Out);
}
