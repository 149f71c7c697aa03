#include "filter/formats/encoder.h"

#include <bit>
#include <charconv>
#include <cmath>

#include "filter/text/number.h"

namespace editq {
namespace {

using Kind = VerdictField::Kind;

char* WriteRounded(char* out, double value, int digits) {
  if (!std::isfinite(value)) return out;
  return std::to_chars(out, out + kLongestNumber, value, std::chars_format::general, digits).ptr;
}

}  // namespace

char* WriteReasons(char* out, Checks reasons, const ReasonNames& names) {
  for (const char* const start = out; reasons != 0; reasons &= reasons - 1) {
    if (out != start) *out++ = '+';
    out = Put(out, names[static_cast<std::size_t>(std::countr_zero(reasons))]);
  }
  return out;
}

std::string FinalText(const Revision& revision) {
  return revision.final_until == Revision::kNothingFinal ? "" : TimeText(revision.final_until);
}

std::string Inert(std::string name) {
  const std::string_view text = Trim(name);
  // A depth such as "-10cm" can call nothing.
  const bool plain = std::ranges::all_of(text, [](char c) {
    return IsLetter(c) || IsDigit(c) || c == '_' || c == '.' || c == '-' || c == '/';
  });
  if (!plain && std::string_view("=+-@\r\n").find(text[0]) != std::string_view::npos)
    name.insert(0, 1, '\'');
  return name;
}

std::vector<VerdictField> VerdictFields(const OutputOptions& options, bool with_uncertainty) {
  std::vector<VerdictField> fields{{Kind::kFlag, "flag"},
                                   {Kind::kReason, "reason", 0, options.reasons},
                                   {Kind::kClean, "clean"}};
  if (with_uncertainty) fields.push_back({Kind::kUncertainty, "uncertainty"});
  if (options.fitted) {
    fields.push_back({Kind::kFitted, "fitted"});
    fields.push_back({Kind::kResidual, "residual"});
  }
  for (std::size_t i = 0; options.each_check && ((kValueChecks >> i) & 1) != 0; ++i) {
    fields.push_back({Kind::kCheckFlag, std::string(options.reasons[i]) + "_flag", 1U << i});
  }
  return fields;
}

char* WriteField(char* out, const VerdictField& field, const Batch& batch, std::size_t cell,
                 bool verbatim) {
  const Verdict& verdict = batch.VerdictOf(cell);
  switch (field.kind) {
    case Kind::kFlag:
    case Kind::kCheckFlag: {
      const Flag flag = field.kind == Kind::kFlag ? verdict.flag() : verdict.FlagOf(field.check);
      *out = static_cast<char>('0' + static_cast<int>(flag));
      return out + 1;
    }
    case Kind::kReason:
      return WriteReasons(out, verdict.reasons, field.reasons);
    case Kind::kClean:
      if (verbatim && verdict.keeps_value() && !verdict.is_corrected())
        return Put(out, batch.TextOf(batch.texts[cell]));
      return WriteNumber(out, batch.CleanOf(cell));
    case Kind::kUncertainty:
      return WriteNumber(out, verdict.uncertainty);
    case Kind::kFitted:
      return WriteRounded(out, verdict.estimate, 13);
    case Kind::kResidual:
      return WriteRounded(
          out,
          (verdict.reasons & kMissingCheck) != 0 ? kNoValue : batch.values[cell] - verdict.estimate,
          6);
  }
  return out;
}

}  // namespace editq
