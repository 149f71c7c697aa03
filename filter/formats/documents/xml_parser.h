#pragma once

#include <exception>
#include <string>
#include <string_view>
#include <vector>

struct XML_ParserStruct;

namespace editq {

// Streams XML through Expat, in bounded memory. Names come without their namespaces' prefixes.
class XmlParser {
 public:
  static constexpr std::size_t kMostDepth = 32;
  static constexpr std::size_t kLongestText = std::size_t{1} << 20U;

  // `encoding`, if given, overrides what the document declares.
  explicit XmlParser(const char* encoding = nullptr);
  XmlParser(const XmlParser&) = delete;
  XmlParser& operator=(const XmlParser&) = delete;
  virtual ~XmlParser();

  // Throws InputError, and whatever Open and Close throw.
  void Parse(std::string_view bytes, bool last);

 protected:
  virtual void Open(std::string_view name) = 0;
  // `text` is what stands in the element after its last child.
  virtual void Close(std::string_view name, std::string_view text) = 0;

  // Of the element being opened; empty if it has none such.
  std::string_view Attribute(std::string_view name) const;
  // The element around the one being opened or closed.
  std::string_view parent() const { return open_.empty() ? std::string_view() : open_.back(); }
  std::size_t allocated_bytes() const { return allocated_bytes_; }

 private:
  template <typename Action>
  static void Guarded(void* self, const Action& action);

  std::size_t allocated_bytes_ = 0;
  XML_ParserStruct* parser_ = nullptr;
  std::vector<std::string> open_;
  const char** attributes_ = nullptr;
  std::string text_;
  std::exception_ptr failure_;
};

}  // namespace editq
