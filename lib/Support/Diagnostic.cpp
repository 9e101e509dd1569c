#include "hsynth/Support/Diagnostic.h"

#include "hsynth/Support/Terminal.h"

#include <algorithm>

namespace hsynth {
namespace {

bool continuesCharacter(char C) { return (C & 0xC0) == 0x80; }

/// The part of the line around the column, and a caret under it.
std::string excerpt(const SourceLocation &Where) {
  constexpr size_t Context = 70;
  const std::string &Line = Where.LineText;
  size_t Caret = std::min(std::max<size_t>(Where.Column, 1) - 1, Line.size());
  size_t Begin = Caret > Context ? Caret - Context : 0;
  size_t End = std::min(Line.size(), Caret + Context);
  while (Begin < Caret && continuesCharacter(Line[Begin]))
    ++Begin;
  while (End < Line.size() && continuesCharacter(Line[End]))
    ++End;

  std::string Shown = Begin ? "..." : "";
  std::string Indent(Shown.size(), ' ');
  for (size_t I = Begin; I < End;) {
    // One mark for what cannot be shown keeps the caret in its place.
    bool Tab = Line[I] == '\t';
    size_t Length = Tab ? 1 : printableLength(std::string_view(Line).substr(I));
    Shown += Length ? Line.substr(I, Length) : "?";
    if (I < Caret)
      Indent += Tab ? '\t' : ' ';
    I += std::max<size_t>(Length, 1);
  }
  Shown += End < Line.size() ? "...\n" : "\n";
  return Where.Column ? Shown + Indent + "^\n" : Shown;
}

} // namespace

std::string render(const Diagnostic &D, std::string_view Program) {
  std::string Text =
      printable(D.Where.File.empty() ? Program : D.Where.File, /*Kept=*/"");
  if (D.Where.Line)
    Text += fmt::format(":{}", D.Where.Line);
  if (D.Where.Line && D.Where.Column)
    Text += fmt::format(":{}", D.Where.Column);
  const char *Level = D.Level == Severity::Error     ? "error"
                      : D.Level == Severity::Warning ? "warning"
                                                     : "note";
  Text += fmt::format(": {}: {}\n", Level, printable(D.Message, /*Kept=*/"\t"));
  if (!D.Where.LineText.empty())
    Text += excerpt(D.Where);
  for (const Diagnostic &Note : D.Notes)
    Text += render(Note, Program);
  return Text;
}

Error Error::note(std::string Message, SourceLocation Where) && {
  Report.Notes.push_back(
      {Severity::Note, std::move(Where), std::move(Message), {}});
  return std::move(*this);
}

} // namespace hsynth
