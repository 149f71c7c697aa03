// Solinst's .xle: a header for each channel, and then an element for each reading.
#include <algorithm>
#include <map>
#include <utility>

#include "filter/errors.h"
#include "filter/formats/documents/converter.h"
#include "filter/formats/documents/xml_parser.h"
#include "filter/formats/table/fields.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::size_t kMostLogFields = 64;
constexpr std::size_t kLongestLogField = 256;

// These files often say UTF-8, or nothing, and have a degree sign in Windows-1252. So they are
// parsed as Latin-1, which takes any byte, and the bytes are then looked at again.
std::string OriginalText(std::string_view latin) {
  std::string bytes;
  for (std::size_t i = 0; i < latin.size(); ++i) {
    const auto lead = static_cast<unsigned char>(latin[i]);
    if (lead > 0xC3) return std::string(latin);
    bytes += lead < 0x80 || i + 1 == latin.size()
                 ? latin[i]
                 : static_cast<char>((lead << 6U) | (latin[++i] & 0x3F));
  }
  return ToUtf8(bytes);
}

class SolinstConverter final : public DocumentConverter, private XmlParser {
 public:
  SolinstConverter() : XmlParser("ISO-8859-1") {}

  std::string_view Next(std::string_view& bytes, bool ended) override {
    constexpr std::size_t kPiece = std::size_t{32} << 10U;
    rows_.clear();
    if (!started_) bytes.remove_prefix(std::min(bytes.find('<'), bytes.size()));
    try {
      while (!damage_ && rows_.empty() && !bytes.empty()) {
        started_ = true;
        const std::string_view piece = bytes.substr(0, kPiece);
        bytes.remove_prefix(piece.size());
        Parse(piece, false);
      }
      if (!damage_ && rows_.empty() && ended && !std::exchange(finished_, true)) Parse({}, true);
    } catch (const InputError& error) {
      damage_ = error.what();
    }
    // The readings before the damage come first.
    if (damage_ && rows_.empty()) throw InputError(*damage_);
    return rows_;
  }
  std::string Remark() const override { return "Solinst XML"; }
  std::size_t held_bytes() const override { return parent().empty() ? 0 : allocated_bytes(); }

 private:
  void Open(std::string_view name) override {
    if (!parent().empty() || name == "Body_xle") return;
    throw InputError("this is XML that starts with " + Quoted(name) +
                     ", and only Solinst's .xle is read: export the data as CSV");
  }

  void Close(std::string_view name, std::string_view raw) override {
    if (name == "Log") return WriteRow();
    const bool heading = parent().ends_with("_data_header") && parent().starts_with("Ch") &&
                         (name == "Identification" || name == "Unit");
    if (!heading && parent() != "Log") return;
    if (raw.size() > kLongestLogField || name.size() > kLongestLogField ||
        parent().size() > kLongestLogField || fields_.size() > kMostLogFields ||
        headings_.size() > 2 * kMostLogFields) {
      throw InputError("the .xle has more than 64 channels, or a field of over 256 bytes");
    }
    std::string text(Trim(OnOneLine(OriginalText(raw))));
    if (heading) {
      headings_[Lower(parent().substr(0, parent().find('_'))) + " " + std::string(name)] =
          std::move(text);
    } else {
      fields_.emplace_back(name, std::move(text));
    }
  }

  void WriteLine(const std::vector<std::string>& cells) {
    for (std::size_t i = 0; i < cells.size(); ++i)
      rows_ += (i > 0 ? "," : "") + AsField(cells[i], ',');
    rows_ += '\n';
  }

  void WriteHead() {
    std::vector<std::string> names;
    std::vector<std::string> units;
    for (const std::string& column : columns_) {
      const auto name = headings_.find(Lower(column) + " Identification");
      const auto unit = headings_.find(Lower(column) + " Unit");
      names.push_back(name == headings_.end() || name->second.empty() ? column : name->second);
      units.push_back(unit == headings_.end() ? "" : unit->second);
    }
    WriteLine(names);
    if (std::ranges::any_of(units, [](auto& unit) { return !unit.empty(); })) WriteLine(units);
  }

  void WriteRow() {
    const std::size_t known = columns_.size();
    for (const auto& [name, text] : fields_) {
      if (std::ranges::count(columns_, name) == 0) columns_.push_back(name);
    }
    if (columns_.size() > kMostLogFields) throw InputError("the .xle has more than 64 channels");
    if (columns_.size() > known) WriteHead();
    std::vector<std::string> cells(columns_.size());
    for (auto& [name, text] : fields_)
      cells[static_cast<std::size_t>(std::ranges::find(columns_, name) - columns_.begin())] =
          std::move(text);
    fields_.clear();
    WriteLine(cells);
  }

  std::map<std::string, std::string> headings_;  // By "ch1 Unit".
  std::vector<std::string> columns_;
  std::vector<std::pair<std::string, std::string>> fields_;
  std::string rows_;
  std::optional<std::string> damage_;
  bool started_ = false;
  bool finished_ = false;
};

}  // namespace

std::unique_ptr<DocumentConverter> MakeSolinstConverter() {
  return std::make_unique<SolinstConverter>();
}

}  // namespace editq
