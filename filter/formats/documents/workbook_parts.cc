#include "filter/formats/documents/workbook_parts.h"

#include <map>

#include "filter/errors.h"
#include "filter/formats/documents/xml_parser.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::size_t kMostPartBytes = std::size_t{64} << 20U;

CellStyle StyleOfCode(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size() && code[i] != ';'; ++i) {
    // "[h]" counts hours; other brackets hold a colour or a locale.
    if (code[i] == '"' || (code[i] == '[' && Lower(code.substr(i + 1, 1)) != "h")) {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      letters += code[i];
    }
  }
  letters = Lower(letters);
  if (letters.find("general") != std::string::npos || letters.find('#') != std::string::npos)
    return CellStyle::kNumber;
  const bool date = letters.find_first_of("yd") != std::string::npos;
  const bool clock = letters.find_first_of("hs") != std::string::npos;
  if (date) return clock ? CellStyle::kDateAndClock : CellStyle::kDate;
  return clock ? CellStyle::kClock : CellStyle::kNumber;
}

// The formats that have a number and no code.
CellStyle StyleOfNumber(std::string_view id) {
  if (IsOneOf(id, "14 15 16 17 27 28 29 30 31 36 50 51 54 57 58")) return CellStyle::kDate;
  if (IsOneOf(id, "18 19 20 21 32 33 45 46 47")) return CellStyle::kClock;
  return id == "22" ? CellStyle::kDateAndClock : CellStyle::kNumber;
}

// One parser serves all the parts, whose elements' names differ.
class PartParser final : public XmlParser {
 public:
  struct Found {
    WorkbookParts parts;
    std::map<std::string, std::string> targets;  // By a relationship's id, and by its kind.
    std::map<std::string, CellStyle> formats;
    std::size_t bytes = 0;
  };

  explicit PartParser(Found& found) : found_(found), parts_(found.parts) {}

 private:
  void Count(std::size_t bytes) {
    found_.bytes += bytes;
    if (found_.bytes > kMostPartBytes)
      throw InputError("the workbook's text and styles take more than 64 MiB: save it as CSV");
  }
  std::string Kept(std::string_view text) {
    constexpr std::size_t kOverhead = 64;
    Count(text.size() + kOverhead);
    return std::string(text);
  }

  void Open(std::string_view name) override {
    if (name == "Relationship") {
      const std::string_view target = Attribute("Target");
      const std::string path =
          target.starts_with('/') ? std::string(target.substr(1)) : "xl/" + std::string(target);
      const std::string_view type = Attribute("Type");
      found_.targets[Kept(Attribute("Id"))] = Kept(path);
      found_.targets[Kept(type.substr(std::min(type.rfind('/'), type.size())))] = Kept(path);
    } else if (name == "sheet" && !Attribute("state").ends_with("idden")) {
      parts_.sheets.push_back(
          {Kept(Attribute("name")), Kept(found_.targets[Kept(Attribute("id"))])});
    } else if (name == "workbookPr" && !Attribute("date1904").empty()) {
      parts_.from_1904 = IsOneOf(Attribute("date1904"), "1 true");
    } else if (name == "numFmt" && parent() == "numFmts") {
      found_.formats[Kept(Attribute("numFmtId"))] = StyleOfCode(Attribute("formatCode"));
    } else if (name == "xf" && parent() == "cellXfs") {
      const auto own = found_.formats.find(std::string(Attribute("numFmtId")));
      parts_.styles.push_back(own != found_.formats.end() ? own->second
                                                          : StyleOfNumber(Attribute("numFmtId")));
      Count(sizeof(CellStyle));
    }
  }

  void Close(std::string_view name, std::string_view text) override {
    if (name == "t" && parent() != "rPh") {
      Count(text.size());
      parts_.strings += text;
    } else if (name == "si") {
      Count(sizeof(std::uint32_t));
      parts_.string_ends.push_back(static_cast<std::uint32_t>(parts_.strings.size()));
    }
  }

  Found& found_;
  WorkbookParts& parts_;
};

}  // namespace

WorkbookParts WorkbookParts::Read(ZipArchive& archive) {
  PartParser::Found found;
  const auto read = [&](const std::string& path) {
    if (!archive.Select(path)) return;
    PartParser parser(found);
    for (std::string_view piece; !(piece = archive.Read()).empty();) parser.Parse(piece, false);
    parser.Parse({}, true);
  };
  if (archive.Open()) {
    read("xl/_rels/workbook.xml.rels");
    read("xl/workbook.xml");
  }
  if (found.parts.sheets.empty())
    throw InputError(
        "this is a zip archive, but no whole .xlsx workbook: save or unpack it as CSV");
  for (const char* kind : {"/styles", "/sharedStrings"}) {
    if (found.targets.contains(kind)) read(std::string(found.targets[kind]));
  }
  return std::move(found.parts);
}

std::string_view WorkbookParts::SharedString(std::size_t index) const {
  if (index >= string_ends.size())
    throw InputError("the workbook is damaged: a cell's text is missing");
  const std::size_t start = index == 0 ? 0 : string_ends[index - 1];
  return std::string_view(strings).substr(start, string_ends[index] - start);
}

}  // namespace editq
