#include "JSONDocument.h"

#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Text.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <istream>

using namespace hsynth;
using nlohmann::json;

namespace {

/// Below this, starting a thread takes longer than parsing.
constexpr size_t ParallelJSONBytes = 1 << 20;

/// The library keeps no positions. This follows its parser through the text,
/// both to check what the library does not and to find a value again.
class JSONScanner : public nlohmann::json_sax<json>, std::streambuf {
public:
  /// \p Wanted, if not null, is a value within \p Root, the parsed \p File.
  explicit JSONScanner(const SourceFile &File, const json *Root = nullptr,
                       const json *Wanted = nullptr)
      : File(File), Next(Root), Wanted(Wanted), Token(File.text().data()) {
    char *First = const_cast<char *>(Token); // Only ever read.
    setg(First, First, First + File.text().size());
  }

  /// Stops at the wanted value, and returns where that is.
  SourceLocation scan() {
    std::istream Stream(this);
    json::sax_parse(Stream, this);
    return Wanted ? here() : SourceLocation();
  }

  bool null() override { return scalar(); }
  bool boolean(bool) override { return scalar(); }
  bool number_integer(number_integer_t) override { return scalar(); }
  bool number_unsigned(number_unsigned_t) override { return scalar(); }
  bool number_float(double, const string_t &) override { return scalar(); }
  bool string(string_t &) override { return scalar(); }
  bool binary(binary_t &) override { return scalar(); }
  bool start_object(size_t) override { return open(); }
  bool start_array(size_t) override { return open(); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t &Key) override {
    if (!Open.back().Keys.insert(Key).second)
      throw Error(here(), fmt::format("the field {} is repeated", quote(Key)));
    if (Wanted)
      Next = &Open.back().Value->at(Key);
    return advance();
  }

  bool parse_error(size_t Position, const std::string &,
                   const json::exception &Problem) override {
    // Drop the library's own position, and its copy of the text.
    std::string_view Text = Problem.what();
    size_t Dash = Text.find(" - ");
    Text.remove_prefix(Dash == Text.npos ? Text.find("] ") + 2 : Dash + 3);
    Text = Text.substr(0, std::min<size_t>(Text.find("; last read"), 120));
    size_t Offset = std::min(Position - (Position > 0), File.text().size());
    throw Error(File.locate(eback() + Offset),
                fmt::format("invalid JSON: {}", Text));
  }

private:
  SourceLocation here() const {
    return File.locate(std::find_if<const char *>(Token, egptr(), [](char C) {
      return std::string_view(" \t\r\n,:").find(C) == std::string::npos;
    }));
  }

  bool advance() {
    Token = gptr();
    return true;
  }

  bool scalar() {
    if (!Wanted)
      return advance();
    if (!Open.empty() && Open.back().Value->is_array())
      Next = &Open.back().Value->at(Open.back().Items++);
    return Next != Wanted && advance();
  }

  bool open() {
    if (Open.size() == limits::Nesting)
      throw Error(here(), fmt::format("JSON is nested more than {} deep",
                                      limits::Nesting));
    bool GoOn = scalar();
    Open.push_back({Next});
    return GoOn;
  }

  bool close() {
    Open.pop_back();
    return advance();
  }

  struct Container {
    const json *Value;
    size_t Items = 0;
    std::set<std::string> Keys;
  };

  const SourceFile &File;
  const json *Next, *Wanted;
  const char *Token; ///< The end of the previous token.
  std::vector<Container> Open;
};

} // namespace

JSONDocument::JSONDocument(const SourceFile &File, const Diagnostics &Diags)
    : File(File), Diags(Diags), Root(std::make_unique<json>()) {
  // The library would take a NUL for the end of the text.
  if (size_t Nul = File.text().find('\0'); Nul != std::string_view::npos)
    throw Error(File.locate(File.text().data() + Nul),
                "invalid JSON: a NUL byte; the file must be in UTF-8");
  // The scanner's errors have places, and come first in either case.
  auto Read = [&](size_t Task) {
    if (Task == 0)
      JSONScanner(File).scan();
    else
      *Root = json::parse(File.text());
  };
  if (File.text().size() >= ParallelJSONBytes) {
    parallelFor(2, Read);
  } else {
    Read(0);
    Read(1);
  }
}

JSONDocument::~JSONDocument() = default;

JSONValue JSONDocument::root() { return {*this, *Root}; }

SourceLocation JSONValue::where() const {
  return JSONScanner(Document->File, Document->Root.get(), Value).scan();
}

void JSONValue::require(bool IsRightKind, std::string_view Kind) const {
  if (IsRightKind)
    return;
  std::string_view Found = Value->is_object()   ? "an object"
                           : Value->is_array()  ? "a list"
                           : Value->is_string() ? "a string"
                           : Value->is_number() ? "a number"
                           : Value->is_null()   ? "null"
                                                : "a truth value";
  throw Error(where(), fmt::format("expected {}, found {}", Kind, Found));
}

bool JSONValue::isNull() const { return Value->is_null(); }

double JSONValue::number() const {
  require(Value->is_number(), "a number");
  // Only a minus sign makes the library choose its signed integers.
  if (Value->type() == json::value_t::number_integer && *Value == 0)
    return -0.0;
  return Value->get<double>();
}

const std::string &JSONValue::text() const {
  require(Value->is_string(), "a string");
  return Value->get_ref<const std::string &>();
}

std::vector<JSONValue> JSONValue::items() const {
  require(Value->is_array(), "a list");
  std::vector<JSONValue> Items;
  Items.reserve(Value->size());
  for (const json &Item : *Value)
    Items.push_back({*Document, Item});
  return Items;
}

bool JSONValue::contains(std::string_view Key) const {
  return Value->contains(Key);
}

JSONValue JSONValue::operator[](std::string_view Key) const {
  require(Value->is_object(), "an object");
  auto Field = Value->find(Key);
  if (Field == Value->end())
    throw Error(where(), fmt::format("expected a field {}", quote(Key)));
  return {*Document, *Field};
}

std::optional<JSONValue> JSONValue::find(std::string_view Key) const {
  require(Value->is_object(), "an object");
  auto Field = Value->find(Key);
  if (Field == Value->end() || Field->is_null())
    return std::nullopt;
  return JSONValue(*Document, *Field);
}

std::vector<JSONValue> JSONValue::itemsOf(std::string_view Key) const {
  std::optional<JSONValue> List = find(Key);
  return List ? List->items() : std::vector<JSONValue>();
}

/// Each warning parses the text again.
constexpr size_t MostFieldWarnings = 20;

void JSONValue::ignoreField(std::string_view Key,
                            std::string_view Reason) const {
  if (Document->UnknownFields.size() < MostFieldWarnings &&
      Document->UnknownFields.emplace(Key).second)
    Document->Diags.warn(
        fmt::format("ignoring the unknown field {}{}", quote(Key), Reason),
        (*this)[Key].where());
}

void JSONValue::expectFields(std::span<const std::string_view> Known) const {
  require(Value->is_object(), "an object");
  for (auto Field = Value->begin(); Field != Value->end(); ++Field)
    if (std::ranges::count(Known, Field.key()) == 0 &&
        Document->UnknownFields.size() < MostFieldWarnings &&
        !Document->UnknownFields.contains(Field.key()))
      ignoreField(Field.key(),
                  didYouMean(Field.key(), std::vector<std::string>(
                                              Known.begin(), Known.end())));
}
