// Documents that aren't lines of text, and are turned into them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace editq {

class DocumentConverter {
 public:
  virtual ~DocumentConverter() = default;

  // Takes from the front of `bytes`, and returns a piece of bounded size, valid until the next
  // call. Empty once all are taken and nothing more can be made. Throws InputError.
  virtual std::string_view Next(std::string_view& bytes, bool ended) = 0;
  // Such as "JSON document".
  virtual std::string Remark() const = 0;
  virtual std::size_t held_bytes() const = 0;
};

// The converter for an input that starts so: null for plain text, and empty if more bytes are
// needed. Throws InputError for a format that is known and not read.
std::optional<std::unique_ptr<DocumentConverter>> ConverterFor(std::string_view start, bool ended);

// An array of objects, or objects over several lines, become JSON Lines.
std::unique_ptr<DocumentConverter> MakeJsonUnwrapper();
// These two become CSV.
std::unique_ptr<DocumentConverter> MakeWorkbookConverter();
std::unique_ptr<DocumentConverter> MakeSolinstConverter();

}  // namespace editq
