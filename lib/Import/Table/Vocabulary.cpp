#include "Vocabulary.h"

#include "Cursor.h"

namespace hsynth::table {
namespace {

constexpr std::string_view TimeWords =
    "|time|times|timestamp|time stamp|datetime|date time|zeit|zeitstempel|"
    "uhrzeit|temps|tiempo|tempo|tijd|tid|czas|\u65F6\u95F4|\u6642\u9593|";
constexpr std::string_view TimeUnits =
    "|s|sec|secs|second|seconds|ms|msec|millis|milliseconds|us|\u00B5s|\u03BCs|"
    "usec|micros|microseconds|ns|nanoseconds|min|minute|minutes|h|hr|hour|"
    "hours|day|days|year|years|";

} // namespace

std::string lowerCase(std::string_view Text) {
  std::string Lower(Text);
  for (char &C : Lower)
    C = isLetter(C) ? static_cast<char>(C | 0x20) : C;
  return Lower;
}

std::string wordsOf(std::string_view Name) {
  std::string Words;
  bool Gap = false;
  char Before = 0;
  for (char C : Name.substr(0, Name.find_first_of("([", 1))) {
    bool InWord = isLetter(C) || isDigit(C) || (C & 0x80);
    Gap |= !InWord || (Before >= 'a' && Before <= 'z' && C >= 'A' && C <= 'Z');
    if (InWord && std::exchange(Gap, false) && !Words.empty())
      Words += ' ';
    if (InWord)
      Words += C;
    Before = C;
  }
  return lowerCase(Words);
}

bool isAmong(std::string_view Words, std::string_view List) {
  for (size_t At = 0; (At = List.find(Words, At + 1)) < List.size();)
    if (List[At - 1] == '|' && List.substr(At + Words.size()).starts_with('|'))
      return true;
  return false;
}

TimeName rateTimeName(std::string_view Name) {
  std::string All = wordsOf(Name);
  std::string_view Words = All;
  size_t Blank = Words.rfind(' ');
  bool HasUnit =
      Blank != Words.npos && isAmong(Words.substr(Blank + 1), TimeUnits);
  Words = Words.substr(0, HasUnit ? Blank : Words.npos);
  if (isAmong(Words, TimeWords))
    return TimeName::Certain;
  if (Words == "t")
    return HasUnit || Name.starts_with('t') ? TimeName::Certain
                                            : TimeName::Possible;
  if (isAmong(Words, "|elapsed|epoch|ts|uptime|runtime|unixtime|"
                     "second|seconds|millis|micros|x axis|"))
    return TimeName::Likely;
  for (size_t At = 0; At < Words.size();) {
    std::string_view Word = Words.substr(At, Words.find(' ', At) - At);
    if (isAmong(Word, TimeWords) || isAmong(Word, "|date|datum|stamp|"))
      return TimeName::Likely;
    At += Word.size() + 1;
  }
  return isAmong(Words, TimeUnits) ? TimeName::Possible : TimeName::No;
}

static std::string lastWord(std::string_view Name) {
  std::string Words = wordsOf(Name);
  return Words.substr(Words.rfind(' ') + 1);
}

bool hasTimeUnit(std::string_view Name) {
  size_t Open = Name.find_last_of("([");
  return isAmong(lastWord(Name.substr(Open + 1)), TimeUnits);
}

bool hasIndexWord(std::string_view Name) {
  std::string Words = wordsOf(Name);
  return isIndexName(lastWord(Name)) ||
         isIndexName(Words.substr(0, Words.find(' '))) ||
         isAmong(lastWord(Name), "|steps|tick|ticks|count|counter|epoch|ts|");
}

bool isSequenceName(std::string_view Name) {
  std::string Words = ' ' + wordsOf(Name);
  for (std::string_view Suffix :
       {" number", " num", " no", " nr", " id", " index", " counter", " count"})
    if (Words.ends_with(Suffix))
      Words.resize(Words.size() - Suffix.size());
  return isAmong(Words.substr(Words.rfind(' ') + 1),
                 "|seq|seqno|seqnum|sequence|packet|frame|fcnt|msg|message|");
}

bool isMessageHeaderName(std::string_view Name) {
  std::string Words = ' ' + wordsOf(Name) + ' ';
  return Words.find(" header stamp ") != Words.npos ||
         Words.ends_with(" header seq ") ||
         Words.ends_with(" header frame id ");
}

bool isAxisName(std::string_view Name) {
  return isAmong(wordsOf(Name), "|x|x value|x values|in s|");
}

bool isIndexName(std::string_view Name) {
  return isAmong(
      wordsOf(Name),
      "||unnamed 0|index|idx|id|no|nr|num|number|row|rowid|row id|"
      "row number|line|record|record number|sample|samples|sample no|"
      "sample number|sample index|scan|seq|sequence|point|data point|"
      "rownames|rowname|row names|row name|rownum|row no|row index|obs|s no|"
      "sr no|serial no|record no|record id|scan no|scan number|line number|"
      "step|frame|entry id|\u2116|");
}

bool isTraceName(std::string_view Name) {
  std::string Words = wordsOf(Name);
  size_t Blank = Words.rfind(' ');
  if (Blank != Words.npos &&
      isAmong(Words.substr(Blank + 1), "|id|no|nr|number|name|index|"))
    Words.resize(Blank);
  return isAmong(
      Words, "|trace|run|trial|id|episode|experiment|trajectory|traj|"
             "batch|sweep|series|subject|replicate|rep|simulation|sim|seed|");
}

bool isValueName(std::string_view Name) {
  return isAmong(wordsOf(Name),
                 "|value|values|val|state|reading|measurement|wert|");
}

bool isEntityName(std::string_view Name) {
  return isAmong(
      wordsOf(Name),
      "|entity|entity id|variable|var|name|signal|sensor|sensor id|"
      "channel|tag|tag name|metric|parameter|quantity|field|key|topic|");
}

bool isUnitName(std::string_view Text) {
  if (Text.find_first_of("([") == 0 || Text.starts_with("\u00B0"))
    return true;
  std::string Lower = lowerCase(Text.substr(0, Text.find_first_of("/^")));
  return isAmong(Lower, TimeUnits) ||
         isAmong(
             Lower,
             "||-|1|%|v|mv|kv|volt|volts|a|ma|amp|ampere|w|kw|watt|wh|kwh|ah|"
             "ohm|c|f|k|degc|deg c|degf|deg|rad|m|mm|cm|km|g|kg|n|nm|j|l|ml|"
             "mol|pa|hpa|kpa|bar|mbar|psi|hz|khz|rpm|db|dbm|ppm|unit|units|"
             "sequence|");
}

bool isSummaryWord(std::string_view Text) {
  return isAmong(wordsOf(Text),
                 "|total|totals|grand "
                 "total|sum|summe|gesamt|mittelwert|moyenne|mean|average|"
                 "avg|min|max|minimum|maximum|median|count|std|");
}

bool isMissingWord(std::string_view Text) {
  std::string Lower = lowerCase(Text);
  return isAmong(
             Lower,
             "||nan|-nan|+nan|-nan(ind)|na|n/a|n.a.|<na>|nat|null|none|nil|"
             "missing|unknown|unavailable|undefined|-|--|---|\u2013|\u2014|?|.|"
             "\\n|inf|-inf|+inf|infinity|-infinity|+infinity|\u221E|-\u221E|"
             "#n/a|#nv|#name?|1.#inf|-1.#inf|1.#qnan|-1.#ind|") ||
         (Text.starts_with('#') && Text.ends_with('!'));
}

std::optional<bool> parseSwitch(std::string_view Text) {
  std::string Lower = lowerCase(Text);
  if (isAmong(Lower, "|on|true|yes|high|open|enabled|active|wahr|vrai|ein|"))
    return true;
  if (isAmong(Lower,
              "|off|false|no|low|closed|disabled|inactive|falsch|faux|aus|"))
    return false;
  return std::nullopt;
}

} // namespace hsynth::table
