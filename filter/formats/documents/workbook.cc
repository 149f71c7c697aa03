// The largest sheet of an .xlsx workbook, as CSV with a line for each of its rows.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "filter/errors.h"
#include "filter/formats/documents/converter.h"
#include "filter/formats/documents/workbook_parts.h"
#include "filter/formats/documents/xml_parser.h"
#include "filter/formats/table/fields.h"
#include "filter/text/number.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

constexpr std::size_t kMostSheetRows = std::size_t{1} << 20U;
constexpr std::size_t kMostSheetColumns = 16'384;
constexpr std::size_t kLongestSheetRow = std::size_t{1} << 20U;
constexpr std::size_t kMostWaitingRowBytes = std::size_t{16} << 20U;

std::size_t WholeNumber(std::string_view text) {
  std::size_t number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

// "AB12" is in column 28.
std::size_t ColumnNumber(std::string_view reference) {
  std::size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (!IsLetter(c)) break;
    column = column * 26 + static_cast<std::size_t>(c & 0x1F);
  }
  return column;
}

// A day's fraction is good to the millisecond, and Excel shows no more.
std::string SerialText(double serial, CellStyle shown, bool from_1904) {
  constexpr std::int64_t kMillisecondsPerDay = 86'400'000;
  const auto all = static_cast<std::int64_t>(std::rint(serial * kMillisecondsPerDay));
  if (serial < 1 || (shown == CellStyle::kClock && serial < 400)) {
    const std::string clock =
        fmt::format("{:02}:{:02}:{:02}", all / 3'600'000, all / 60'000 % 60, all / 1000 % 60);
    return all % 1000 == 0 ? clock : fmt::format("{}.{:03}", clock, all % 1000);
  }
  std::string text =
      TimeText((all - (from_1904 ? 24107 : kSpreadsheet1970) * kMillisecondsPerDay) * 1'000'000);
  text.pop_back();
  text[10] = ' ';
  return shown == CellStyle::kDate && all % kMillisecondsPerDay == 0 ? text.substr(0, 10) : text;
}

class SheetParser final : public XmlParser {
 public:
  explicit SheetParser(const WorkbookParts& parts) : parts_(parts) {}

  std::string& lines() { return lines_; }

 private:
  void Open(std::string_view name) override {
    if (name == "row") {
      const std::size_t number = std::max(WholeNumber(Attribute("r")), row_ + 1);
      if (number > kMostSheetRows) throw InputError("the sheet has more than 1,048,576 rows");
      lines_.append(number - std::exchange(row_, number) - 1, '\n');
      line_.clear();
      column_ = written_ = 0;
    } else if (name == "c") {
      column_ = std::max(ColumnNumber(Attribute("r")), column_ + 1);
      if (column_ > kMostSheetColumns) throw InputError("the sheet has more than 16,384 columns");
      type_ = Attribute("t");
      const std::size_t style = WholeNumber(Attribute("s"));
      shown_ = style < parts_.styles.size() ? parts_.styles[style] : CellStyle::kNumber;
      value_.clear();
    }
  }

  void Close(std::string_view name, std::string_view text) override {
    if ((name == "v" && parent() == "c") || (name == "t" && parent() != "rPh")) {
      value_ += text;
    } else if (name == "c" && !value_.empty() && column_ > written_) {
      line_.append(column_ - std::max<std::size_t>(written_, 1), ',');
      line_ += AsField(OnOneLine(ValueText()), ',');
      written_ = column_;
    } else if (name == "row") {
      widest_ = std::max(widest_, written_);
      if (written_ > 0) line_.append(widest_ - written_, ',');
      lines_.append(line_).push_back('\n');
      line_.clear();
    }
    if (std::max(line_.size(), value_.size()) > kLongestSheetRow ||
        lines_.size() > kMostWaitingRowBytes)
      throw InputError(fmt::format("the sheet's row {} is too long", row_));
  }

  std::string ValueText() const {
    if (type_ == "s") return std::string(parts_.SharedString(WholeNumber(value_)));
    if (type_ == "b") return value_ == "0" ? "FALSE" : "TRUE";
    const std::optional<double> number =
        type_.empty() || type_ == "n" ? ReadNumber(value_) : std::nullopt;
    if (number && shown_ != CellStyle::kNumber && *number >= 0 && *number < 130'000)
      return SerialText(*number, shown_, parts_.from_1904);
    // 12.3 is stored as 12.300000000000001.
    return number && value_.size() > 15 && value_.find('.') != std::string::npos
               ? NumberText(*number)
               : value_;
  }

  const WorkbookParts& parts_;
  std::string lines_;
  std::string line_;
  std::string type_;
  std::string value_;
  CellStyle shown_ = CellStyle::kNumber;
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t written_ = 0;
  std::size_t widest_ = 0;
};

class WorkbookConverter final : public DocumentConverter {
 public:
  std::string_view Next(std::string_view& bytes, bool ended) override {
    constexpr std::size_t kPiece = std::size_t{128} << 10U;
    if (!sheet_) {
      archive_.Add(std::exchange(bytes, {}));
      if (!ended) return {};
      OpenSheet();
    }
    std::string& lines = sheet_->lines();
    lines.clear();
    while (!finished_ && lines.size() < kPiece) {
      const std::string_view piece = archive_.Read();
      finished_ = piece.empty();
      sheet_->Parse(piece, finished_);
    }
    archive_.Spend(lines.size());
    return lines;
  }
  std::string Remark() const override { return remark_; }
  std::size_t held_bytes() const override { return finished_ ? 0 : archive_.packed_bytes(); }

 private:
  void OpenSheet() {
    parts_ = WorkbookParts::Read(archive_);
    const WorkbookParts::Sheet& sheet = *std::ranges::max_element(
        parts_.sheets, {},
        [&](const WorkbookParts::Sheet& each) { return archive_.SizeOf(each.path); });
    if (!archive_.Select(sheet.path))
      throw InputError(
          fmt::format("the workbook is damaged: its sheet {} is missing", Quoted(sheet.name)));
    remark_ = "workbook's sheet " + Quoted(sheet.name);
    if (parts_.sheets.size() > 1)
      remark_ += fmt::format(" (the largest of {}; the others are not read)", parts_.sheets.size());
    sheet_.emplace(parts_);
  }

  ZipArchive archive_;
  WorkbookParts parts_;
  std::optional<SheetParser> sheet_;
  std::string remark_ = "workbook";
  bool finished_ = false;
};

}  // namespace

std::unique_ptr<DocumentConverter> MakeWorkbookConverter() {
  return std::make_unique<WorkbookConverter>();
}

}  // namespace editq
