#include "hsynth/Pass/Reference.h"

#include "StageNames.h"
#include "hsynth/Support/Paragraph.h"

namespace hsynth {

static std::string listEntry(const std::string &Head, const std::string &Text) {
  constexpr size_t Column = 25, Width = 100;
  return fmt::format("{:<{}} {}\n", Head, Column - 1,
                     breakLines(Text, Width - Column, Column));
}

std::string listPasses(const PassRegistry &Registry) {
  std::string Text = "Passes:\n";
  for (const std::unique_ptr<Pass> &P : Registry.createAll()) {
    Text += listEntry("  --" + P->Name, P->Summary);
    for (const Option *O : P->options()) {
      std::string Default = O->Default.empty() ? "" : "; default " + O->Default;
      Text += listEntry("      " + O->Name, O->Help);
      Text += listEntry("", "(" + O->expects() + Default + ")");
    }
  }
  Text += "\nPipelines:\n";
  for (const NamedPipeline &P : Registry.pipelines())
    Text += listEntry("  --" + P.Name, P.Summary) + listEntry("", P.Text);
  return Text;
}

static std::string tableCell(std::string_view Text) {
  std::string Cell;
  for (char C : Text)
    Cell += C == '|' ? "\\|" : std::string(1, C);
  return Cell;
}

constexpr std::string_view Introduction = R"(# Passes

<!-- Generated: hsynth-opt --print-pass-reference > docs/passes.md -->

`hsynth-opt` reads a table, a JSON model or the [IR](ir.md), runs the passes that it is given in order,
verifies the module after each, and prints the IR or the format that `--emit` or `-o` names.
`hsynth --print-pipeline` shows which passes `hsynth` runs. These two commands are the same:

    hsynth-opt data.csv --simplify=tolerance=0.4 --cluster=locations=2
    hsynth-opt data.csv --pass-pipeline='simplify{tolerance=0.4},cluster{locations=2}'

Commas or blanks separate options, and an option without a value is `true`. A value that holds a comma,
a blank or a brace goes in quotes, unless it is a list of numbers such as `0.1,2`. A pass drops the stages
of the IR that follow its own.
)";

std::string passReference(const PassRegistry &Registry) {
  std::string Text(Introduction);
  Text += "\n## Named pipelines\n\nEach can stand wherever a pass can.\n\n"
          "| Name | Job | Passes |\n|---|---|---|\n";
  for (const NamedPipeline &P : Registry.pipelines())
    Text += fmt::format("| `{}` | {} | `{}` |\n", P.Name, tableCell(P.Summary),
                        tableCell(P.Text));
  for (const std::unique_ptr<Pass> &P : Registry.createAll()) {
    Text += fmt::format("\n## {}\n\n{}{} Needs {}.\n", P->Name, P->Summary,
                        P->Summary.ends_with('.') ? "" : ".",
                        nameOf(P->Needs).Content);
    if (!P->options().empty())
      Text += "\n| Option | Meaning | Takes | Default |\n|---|---|---|---|\n";
    for (const Option *O : P->options())
      Text +=
          fmt::format("| `{}` | {} | {} | {} |\n", O->Name, tableCell(O->Help),
                      tableCell(O->expects()), tableCell(O->Default));
  }
  return Text;
}

} // namespace hsynth
