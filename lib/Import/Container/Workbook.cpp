// An .xlsx workbook is a zip archive of XML parts. workbook.xml lists the
// sheets, and its relationships give their paths. A cell has a number, or the
// place of its text among the shared strings, and the place of its style, whose
// number format tells dates from numbers.

#include "../Table/Cursor.h"
#include "../Table/Encoding.h"
#include "Container.h"
#include "SerialDate.h"
#include "Unpacking.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <pugixml.hpp>

#include <algorithm>
#include <filesystem>
#include <map>

namespace hsynth::table {
namespace {

constexpr size_t MostSheetRows = 1 << 20, MostSheetColumns = 1 << 14;
constexpr size_t MostSheets = 1000;

/// Writers choose their own prefixes for the namespaces.
template <typename Item> std::string_view localName(Item Node) {
  std::string_view Name = Node.name();
  return Name.substr(Name.find(':') + 1);
}

pugi::xml_node childNamed(pugi::xml_node Parent, std::string_view Name) {
  return Parent.find_child(
      [&](pugi::xml_node Child) { return localName(Child) == Name; });
}

/// Plain text, or runs in several fonts, but not the help for pronouncing it.
std::string richText(pugi::xml_node Item) {
  std::string Text;
  for (pugi::xml_node Child : Item)
    Text += localName(Child) == "t"   ? Child.child_value()
            : localName(Child) == "r" ? childNamed(Child, "t").child_value()
                                      : "";
  // Control codes are written as _x000D_.
  for (size_t At = 0; (At = Text.find("_x00", At)) != Text.npos; ++At)
    if (At + 6 < Text.size() && Text[At + 4] < '2' && Text[At + 6] == '_')
      Text.replace(At, 7, " ");
  return cleanText(Text);
}

struct Sheet {
  std::string Name, Path;
  bool Hidden = false;

  std::string Text;
  size_t DataRows = 0;   ///< Those with a number or a date.
  bool Wide = false;     ///< Whether it goes beyond the first column.
  size_t Uncomputed = 0; ///< Formulas without a stored value.
};

class WorkbookReader {
public:
  WorkbookReader(Reading &R, const PartReader &ReadPart)
      : R(R), ReadPart(ReadPart) {}

  void run() {
    readIndex();
    Sheet &Chosen = choose();
    if (Chosen.Uncomputed)
      R.Diags.warn(
          fmt::format("the sheet '{}' has {} without a stored value; saving it "
                      "in a spreadsheet program computes them",
                      Chosen.Name, countOf(Chosen.Uncomputed, "formula")),
          R.wholeFile());
    R.remark("sheet '{}'", Chosen.Name);
    // A single column may hold whole lines of a table that was pasted there.
    if (Chosen.Wide)
      R.Separator = '\t';
    if (Chosen.Text.empty())
      throw R.error(nullptr, "the sheet '{}' is empty", Chosen.Name);
    R.File = SourceFile::fromText(R.File.name(), std::move(Chosen.Text));
  }

private:
  struct Relationship {
    std::string Type, Path;
  };

  Error damaged(const std::string &Why) const {
    return damagedFile(R.File.name(), "workbook",
                       cleanText(Why.substr(0, 200)));
  }

  std::string part(const std::string &Path) const {
    std::optional<std::string> Data = ReadPart(Path);
    if (!Data)
      throw damaged(fmt::format("it lacks '{}'", Path));
    return std::move(*Data);
  }

  pugi::xml_document parse(std::string_view XML,
                           const std::string &Path) const {
    pugi::xml_document Document;
    pugi::xml_parse_result Result =
        Document.load_buffer(XML.data(), XML.size(),
                             pugi::parse_default | pugi::parse_fragment |
                                 pugi::parse_ws_pcdata_single);
    if (Result.status == pugi::status_out_of_memory)
      throw std::bad_alloc();
    if (!Result)
      throw damaged(fmt::format("{} in '{}'", Result.description(), Path));
    return Document;
  }

  /// Visits the elements \p Item of \p List in a part. The tree of a whole
  /// sheet would take ten times its size, so they are parsed a few at a time.
  template <typename Visitor>
  void forEachItem(const std::string &Path, std::string_view List,
                   std::string_view Item, Visitor Visit) const {
    constexpr size_t BatchBytes = 1 << 16;
    auto VisitAll = [&](pugi::xml_node Parent) {
      for (pugi::xml_node Node : Parent)
        if (localName(Node) == Item)
          Visit(Node);
    };
    std::string Data = part(Path);
    std::string_view XML = Data;
    size_t End = XML.rfind(fmt::format("{}>", List));
    size_t Close = XML.rfind("</", End);
    std::string_view Prefix = End == XML.npos || Close == XML.npos
                                  ? "<"
                                  : XML.substr(Close + 2, End - Close - 2);
    size_t Begin = XML.find('>', XML.find(fmt::format("<{}{}", Prefix, List)));
    if (Prefix.find('<') != Prefix.npos || Begin >= Close) {
      // An empty list, another encoding, or damage.
      pugi::xml_document Whole = parse(XML, Path);
      pugi::xml_node Root = Whole.document_element();
      if (!Root)
        throw damaged(fmt::format("'{}' is no XML", Path));
      return VisitAll(localName(Root) == List ? Root : childNamed(Root, List));
    }
    std::string Closing = fmt::format("</{}{}>", Prefix, Item);
    for (XML = XML.substr(Begin + 1, Close - Begin - 1); !XML.empty();) {
      size_t Cut = XML.find(Closing, BatchBytes);
      Cut = Cut == XML.npos ? XML.size() : Cut + Closing.size();
      VisitAll(parse(XML.substr(0, Cut), Path));
      XML.remove_prefix(Cut);
    }
  }

  /// What the part \p Owner refers to, by the ids that it uses.
  std::map<std::string, Relationship>
  relationships(const std::filesystem::path &Owner) const {
    std::filesystem::path Folder = Owner.parent_path();
    std::map<std::string, Relationship> All;
    forEachItem(Folder / "_rels" / (Owner.filename().string() + ".rels"),
                "Relationships", "Relationship", [&](pugi::xml_node Link) {
                  std::string Type = Link.attribute("Type").value();
                  All[Link.attribute("Id").value()] = {
                      Type.substr(Type.rfind('/') + 1),
                      (Folder / Link.attribute("Target").value())
                          .lexically_normal()
                          .relative_path()};
                });
    return All;
  }

  void readIndex() {
    std::string Main;
    for (const auto &[Id, Link] : relationships(""))
      if (Link.Type == "officeDocument")
        Main = Link.Path;
    if (Main.ends_with(".bin"))
      throw R.error(nullptr, "this is a binary .xlsb workbook")
          .note("save the sheet as .xlsx or CSV");
    pugi::xml_document Document = parse(part(Main), Main);
    pugi::xml_node Book = Document.document_element();
    if (localName(Book) != "workbook")
      throw R.error(nullptr, "this is an Office document, but no workbook");
    From1904 = childNamed(Book, "workbookPr").attribute("date1904").as_bool();
    auto Links = relationships(Main);
    for (pugi::xml_node Node : childNamed(Book, "sheets")) {
      auto Id = Node.find_attribute(
          [](pugi::xml_attribute Each) { return localName(Each) == "id"; });
      auto Link = Links.find(Id.value());
      if (Link == Links.end() || Link->second.Type != "worksheet")
        continue;
      std::string_view State = Node.attribute("state").as_string("visible");
      Sheets.push_back({cleanText(Node.attribute("name").value()),
                        Link->second.Path, State != "visible"});
    }
    if (Sheets.empty())
      throw damaged("it has no sheet");
    if (Sheets.size() > MostSheets)
      throw R.error(nullptr,
                    "this workbook has more than the limit of {} sheets",
                    MostSheets);
    for (const auto &[Id, Link] : Links)
      if (Link.Type == "styles" && Styles.empty())
        readStyles(Link.Path);
      else if (Link.Type == "sharedStrings" && Strings.empty())
        forEachItem(Link.Path, "sst", "si", [&](pugi::xml_node Item) {
          Strings.push_back(richText(Item));
        });
  }

  void readStyles(const std::string &Path) {
    pugi::xml_document Document = parse(part(Path), Path);
    pugi::xml_node Root = Document.document_element();
    std::map<unsigned, Shown> Own;
    for (pugi::xml_node Format : childNamed(Root, "numFmts"))
      Own[Format.attribute("numFmtId").as_uint()] =
          classifyFormat(Format.attribute("formatCode").value());
    for (pugi::xml_node Style : childNamed(Root, "cellXfs")) {
      unsigned Number = Style.attribute("numFmtId").as_uint();
      Styles.push_back(Own.contains(Number) ? Own[Number]
                                            : classifyBuiltInFormat(Number));
    }
  }

  std::string cellValue(pugi::xml_node Node, Sheet &Into) const {
    std::string_view Type = Node.attribute("t").value();
    if (Type == "inlineStr")
      return richText(childNamed(Node, "is"));
    std::string Value = cleanText(childNamed(Node, "v").child_value());
    if (Value.empty()) {
      Into.Uncomputed += Type != "str" && childNamed(Node, "f");
      return Value;
    }
    if (Type == "s") {
      std::optional<size_t> Place = parseCount(Value, 0, Strings.size());
      if (!Place || *Place == Strings.size())
        throw damaged("a cell refers to a text that it lacks");
      return Strings[*Place];
    }
    if (Type == "b")
      return Value == "0" ? "FALSE" : "TRUE";
    if (Type == "e")
      return "#N/A";
    if (!Type.empty() && Type != "n")
      return Value;
    size_t Style = Node.attribute("s").as_uint();
    if (Style < Styles.size() && Styles[Style] != Shown::Number)
      if (std::string Date = formatSerialDate(parseNumber(Value).value_or(-1),
                                              Styles[Style], From1904);
          !Date.empty())
        return Date;
    // Beside texts with decimal commas, 1.234 would pass for thousands.
    size_t Point = Value.find('.');
    if (Point != Value.npos && Point + 4 == Value.size() &&
        Value.find_first_of("eE") == Value.npos)
      Value += '0';
    return Value;
  }

  /// The column, from 1, of a reference such as "AB12"; 0 if there is none.
  static size_t columnOf(std::string_view Reference) {
    size_t Number = 0;
    for (size_t I = 0; I < Reference.size() && isLetter(Reference[I]) &&
                       Number <= MostSheetColumns;
         ++I)
      Number = Number * 26 + (Reference[I] & 0x1F);
    return Number;
  }

  void appendRow(pugi::xml_node Row, Sheet &Into) {
    size_t Column = 0, Written = 1;
    bool Data = false;
    for (pugi::xml_node Node : Row) {
      if (localName(Node) != "c")
        continue;
      size_t Own = columnOf(Node.attribute("r").value());
      Own = Own ? Own : Column + 1;
      if (Own <= Column || Own > MostSheetColumns)
        throw damaged("its cells are out of order");
      Column = Own;
      std::string Value = cellValue(Node, Into);
      if (Value.empty())
        continue;
      Data |= isDigit(Value[Value[0] == '-']);
      Into.Wide |= Column > 1;
      size_t Before = Into.Text.size();
      Into.Text.append(Column - std::exchange(Written, Column), '\t');
      if (Value.starts_with('"')) {
        for (size_t At = 0; (At = Value.find('"', At)) != Value.npos; At += 2)
          Value.insert(At, 1, '"');
        Value.insert(0, 1, '"').push_back('"');
      }
      Into.Text += Value;
      checkExpansion(R.File.name(), R.File.text().size(),
                     TextBytes += Into.Text.size() - Before);
    }
    Into.DataRows += Data;
  }

  Sheet &load(Sheet &Into) {
    size_t Lines = 0, Last = 0;
    forEachItem(Into.Path, "sheetData", "row", [&](pugi::xml_node Row) {
      size_t Number = Row.attribute("r").as_ullong(Last + 1);
      if (Number <= Last || Number > MostSheetRows)
        throw damaged("its rows are out of order");
      Last = Number;
      size_t Before = Into.Text.size();
      appendRow(Row, Into);
      if (Into.Text.size() == Before)
        return;
      TextBytes += Number - Lines;
      Into.Text.insert(Before, Number - std::exchange(Lines, Number) - 1, '\n');
      Into.Text += '\n';
    });
    return Into;
  }

  /// Without a choice, the first sheet that is more than a cover or settings.
  Sheet &choose() {
    constexpr size_t RowsPerSetting = 4;
    std::vector<std::string> Names;
    if (R.Options.Sheet) {
      for (const Sheet &Each : Sheets)
        Names.push_back(Each.Name);
      return load(Sheets[findSheet(R, Names, "sheet")]);
    }
    if (!std::ranges::all_of(Sheets, &Sheet::Hidden))
      std::erase_if(Sheets, [](const Sheet &Each) { return Each.Hidden; });
    size_t Most = 0;
    for (Sheet &Each : Sheets)
      Most = std::max(Most, load(Each).DataRows);
    Sheet *Chosen = nullptr;
    for (Sheet &Each : Sheets)
      if (!Chosen && RowsPerSetting * Each.DataRows >= Most &&
          (Each.DataRows > 1 || Each.DataRows == Most))
        Chosen = &Each;
      else if (Each.DataRows > 1)
        Names.push_back(Each.Name);
    if (!Names.empty())
      R.Diags.warn(fmt::format("read the sheet '{}', but not {}; --sheet "
                               "chooses",
                               Chosen->Name, listChoices(Names)),
                   R.wholeFile());
    return *Chosen;
  }

  Reading &R;
  const PartReader &ReadPart;
  std::vector<Sheet> Sheets;
  std::vector<std::string> Strings;
  std::vector<Shown> Styles;
  bool From1904 = false;
  size_t TextBytes = 0;
};

} // namespace

void convertWorkbook(Reading &R, const PartReader &ReadPart) {
  WorkbookReader(R, ReadPart).run();
}

} // namespace hsynth::table
