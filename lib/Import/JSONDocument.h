// A parsed JSON file whose values can say where they stand in its text.

#ifndef HSYNTH_LIB_IMPORT_JSONDOCUMENT_H
#define HSYNTH_LIB_IMPORT_JSONDOCUMENT_H

#include "hsynth/Support/SourceFile.h"

#include <nlohmann/json_fwd.hpp>

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

class JSONValue;

class JSONDocument {
public:
  /// Throws a located Error for bad syntax, deep nesting or a repeated field.
  JSONDocument(const SourceFile &File, const Diagnostics &Diags);
  ~JSONDocument();

  JSONValue root();

private:
  friend class JSONValue;
  const SourceFile &File;
  const Diagnostics &Diags;
  std::unique_ptr<nlohmann::json> Root;
  std::set<std::string> UnknownFields;
};

/// Each accessor throws a located Error if the value is of another kind.
class JSONValue {
public:
  bool isNull() const;
  double number() const;
  const std::string &text() const;
  std::vector<JSONValue> items() const;

  /// Whether there is such a field, even if it is null.
  bool contains(std::string_view Key) const;
  /// A field that must be there.
  JSONValue operator[](std::string_view Key) const;
  /// A field that may be absent or null.
  std::optional<JSONValue> find(std::string_view Key) const;
  /// The items of such a field.
  std::vector<JSONValue> itemsOf(std::string_view Key) const;
  /// Warns of other fields than \p Known, which may be misspelt ones.
  void expectFields(std::span<const std::string_view> Known) const;
  /// Warns that a field is ignored, unless one of that name already was.
  void ignoreField(std::string_view Key, std::string_view Reason) const;

  /// Parses the text again, so call it for diagnostics only.
  SourceLocation where() const;

private:
  friend class JSONDocument;
  JSONValue(JSONDocument &Document, const nlohmann::json &Value)
      : Document(&Document), Value(&Value) {}
  void require(bool IsRightKind, std::string_view Kind) const;

  JSONDocument *Document;
  const nlohmann::json *Value;
};

} // namespace hsynth

#endif // HSYNTH_LIB_IMPORT_JSONDOCUMENT_H
