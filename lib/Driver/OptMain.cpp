#include "hsynth/Driver/OptMain.h"

#include "ExpectedDiagnostics.h"
#include "hsynth/Driver/Certificate.h"
#include "hsynth/Driver/Constraints.h"
#include "hsynth/Driver/Inputs.h"
#include "hsynth/Driver/Outputs.h"
#include "hsynth/Pass/PassManager.h"
#include "hsynth/Pass/Pipeline.h"
#include "hsynth/Pass/Reference.h"
#include "hsynth/Support/Paragraph.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>

namespace hsynth {
namespace {

constexpr std::string_view SplitMarker = "// -----";

constexpr std::string_view OptExamples = R"(Examples:
  {0} data.csv --default -o model.json
  {0} data.csv --simplify --cluster=locations=2 -o cut.hsir
  {0} cut.hsir --lower-polyhedron --solve-lp --build-automaton --emit=dot
  {0} data.csv --pass-pipeline='simplify{{tolerance=0.4}},cluster{{locations=9}}'

Exit status: 0 done; 1 a target was missed, a certificate is false, or the diagnostics are not the
expected ones; 2 bad input or usage.)";

class OptTool {
public:
  OptTool(const std::string &Program, const PassRegistry &Registry)
      : Program(Program), Registry(Registry) {}

  ExitCode run(const std::vector<std::string> &Arguments,
               const Diagnostics &Diags);

private:
  bool addPassFlag(const std::string &Argument);
  void refuseDetachedOption(const std::string &Flag,
                            const std::string &Next) const;
  std::vector<std::string> takePasses(const std::vector<std::string> &All);
  bool readFlags(const std::vector<std::string> &Arguments);
  void transform(Module M, const Diagnostics &Diags);
  ExitCode runPart(const SourceFile &Part, const Diagnostics &Diags);
  ExitCode runParts(const SourceFile &File, const Diagnostics &Diags);

  const std::string &Program;
  const PassRegistry &Registry;
  PassManager Passes;
  InputOptions Inputs;
  OutputOptions Outputs;
  std::vector<std::string> Constraints;
  bool Split = false, VerifyDiagnostics = false;
};

} // namespace

/// Takes `--PASS` and `--PASS=OPTIONS`.
bool OptTool::addPassFlag(const std::string &Argument) {
  if (!Argument.starts_with("--"))
    return false;
  size_t Equals = Argument.find('=');
  std::string Name = Argument.substr(0, Equals).substr(2);
  std::string Options =
      Equals == std::string::npos ? "" : Argument.substr(Equals + 1);
  if (std::unique_ptr<Pass> P = Registry.create(Name)) {
    parsePassOptions(*P, SourceFile::fromText("--" + Name, Options));
    Passes.add(std::move(P));
    return true;
  }
  if (!Registry.findPipeline(Name))
    return false;
  Passes.addPipeline(Registry, Name + "{" + Options + "}");
  return true;
}

/// In `--cluster locations=2`, the option would be taken for a file.
void OptTool::refuseDetachedOption(const std::string &Flag,
                                   const std::string &Next) const {
  size_t Equals = Next.find('=');
  std::unique_ptr<Pass> P = Registry.create(Flag.substr(2));
  if (P && Equals != std::string::npos && P->findOption(Next.substr(0, Equals)))
    fail("the options of a pass belong to its flag: write {}={}", Flag, Next);
}

/// Passes run in the order of their flags, which a flag parser does not keep.
/// Returns the other arguments.
std::vector<std::string>
OptTool::takePasses(const std::vector<std::string> &All) {
  std::vector<std::string> Others;
  auto Next = All.begin();
  for (; Next != All.end() && *Next != "--"; ++Next) {
    if (*Next == "--pass-pipeline" && Next + 1 != All.end())
      Passes.addPipeline(Registry, *++Next);
    else if (Next->starts_with("--pass-pipeline="))
      Passes.addPipeline(Registry, Next->substr(Next->find('=') + 1));
    else if (!addPassFlag(*Next))
      Others.push_back(*Next);
    else if (Next + 1 != All.end())
      refuseDetachedOption(*Next, Next[1]);
  }
  Others.insert(Others.end(), Next, All.end());
  return Others;
}

/// Returns false if the flags asked for something that needs no input.
bool OptTool::readFlags(const std::vector<std::string> &Arguments) {
  CommandLine Flags(
      Program,
      "Runs passes on traces or a model, and prints the IR or another "
      "format.\nEach pass or named pipeline is a flag, --NAME[=OPTIONS], and "
      "they run in the order given:\n  " +
          breakLines(joined(Registry.names(), " "), 98, 2),
      fmt::format(OptExamples, Program));
  Flags.positional("FILE", Inputs.Files,
                   "Tables, IR or a JSON model (default: standard input)");
  bool List = false, Reference = false, PrintPipeline = false;
  std::optional<std::string> Taken;
  Flags.group("Passes");
  Flags.text("--pass-pipeline", "TEXT", Taken,
             "Run these passes, written as a,b{option=value}");
  addConstraintFlag(Flags, Constraints);
  Flags.flag("--list-passes", List, "Show the passes with their options");
  Flags.flag("--print-pass-reference", Reference, "The same in Markdown");
  Flags.flag("--print-pipeline", PrintPipeline,
             "Show the passes that would run, and stop");
  Flags.flag("--print-ir-after-all", Passes.PrintIRAfterAll,
             "Print the IR to standard error after each pass");
  Flags.flag("--time-passes", Passes.TimePasses, "Show the time of each pass");
  Flags.flag("--stats", Passes.ShowStatistics, "Show the passes' counters");
  addOutputFlags(Flags, Outputs);
  addInputFlags(Flags, Inputs);
  Flags.flag("--keep-empty-cells", Inputs.Table.KeepEmptyCells,
             "Keep the rows that have empty cells, as hsynth --auto does");
  Flags.group("Testing");
  Flags.flag("--split-input-file", Split,
             "Treat the parts between lines of '// -----' as separate inputs");
  Flags.flag("--verify-diagnostics", VerifyDiagnostics,
             "Succeed if the diagnostics are those that comments such as '// "
             "expected-error @+1 {{text}}' announce");
  if (!Flags.parse(takePasses(Arguments), Registry.names()))
    return false;
  if (List)
    printResult(listPasses(Registry));
  if (Reference)
    printResult(passReference(Registry));
  if (PrintPipeline)
    printResult(Passes.pipelineText() + "\n");
  return !List && !Reference && !PrintPipeline;
}

void OptTool::transform(Module M, const Diagnostics &Diags) {
  PassContext Context{Diags, /*ShowProgress=*/true};
  addConstraints(M, Constraints);
  Passes.run(M, Context);
  printMessage(Context.Tables);
  requireTrueCertificate(M, Diags);
  writeOutputs(M, Outputs, Inputs.Files, Diags);
  if (!Context.MissedTarget.empty())
    throw Error(Context.MissedTarget, ExitCode::No);
}

ExitCode OptTool::runPart(const SourceFile &Part, const Diagnostics &Diags) {
  std::vector<Diagnostic> Produced;
  Diagnostics Collect([&](const Diagnostic &D) { Produced.push_back(D); });
  const Diagnostics &Receiver = VerifyDiagnostics ? Collect : Diags;
  ExitCode Code = ExitCode::Done;
  try {
    transform(loadModule(Part, Inputs, Receiver), Receiver);
  } catch (const Error &Problem) {
    Receiver.report(Problem.Report);
    Code = Problem.Code;
  }
  if (!VerifyDiagnostics)
    return Code;
  return matchExpectedDiagnostics(Part, Produced, Diags) ? ExitCode::Done
                                                         : ExitCode::No;
}

ExitCode OptTool::runParts(const SourceFile &File, const Diagnostics &Diags) {
  ExitCode Worst = ExitCode::Done;
  std::string Part;
  size_t FirstLine = 1, Line = 1;
  auto Finish = [&] {
    SourceFile Input =
        SourceFile::fromText(File.name(), std::exchange(Part, {}), FirstLine);
    Worst = std::max(Worst, runPart(Input, Diags));
  };
  for (std::string_view Rest = File.text(); !Rest.empty(); ++Line) {
    std::string_view Text =
        Rest.substr(0, std::min(Rest.find('\n'), Rest.size() - 1) + 1);
    Rest.remove_prefix(Text.size());
    if (Text.substr(0, Text.find_last_not_of(" \r\n") + 1) != SplitMarker) {
      Part += Text;
      continue;
    }
    Finish();
    printResult(fmt::format("{}\n", SplitMarker));
    FirstLine = Line + 1;
  }
  Finish();
  return Worst;
}

ExitCode OptTool::run(const std::vector<std::string> &Arguments,
                      const Diagnostics &Diags) {
  if (!readFlags(Arguments))
    return ExitCode::Done;
  Passes.Verify = Verification::Everything;
  if (Inputs.Files.empty())
    Inputs.Files = {"-"};
  if (Outputs.Paths.empty())
    Outputs.Paths = {"-"};
  Outputs.Command = quoteCommand(Program, Arguments);
  checkOutputs(Outputs, Inputs.Files);
  if (!Split && !VerifyDiagnostics) {
    transform(loadInputs(Inputs, Diags), Diags);
    return ExitCode::Done;
  }

  if (Inputs.Files.size() > 1)
    fail("--split-input-file and --verify-diagnostics take one input");
  if (Split && Outputs.Paths != std::vector<std::string>{"-"})
    fail("--split-input-file writes to standard output only");
  SourceFile File = SourceFile::open(Inputs.Files[0]);
  return Split ? runParts(File, Diags) : runPart(File, Diags);
}

int optMain(const std::string &Program, int Argc, char **Argv,
            const PassRegistry &Registry) {
  auto Body = [&](const std::vector<std::string> &Arguments,
                  const Diagnostics &Diags) {
    return OptTool(Program, Registry).run(Arguments, Diags);
  };
  return runTool(Program, Argc, Argv, Body);
}

} // namespace hsynth
