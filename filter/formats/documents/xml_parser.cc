#include "filter/formats/documents/xml_parser.h"

#include <expat.h>
#include <fmt/core.h>

#include <cstddef>
#include <cstdlib>
#include <new>

#include "filter/errors.h"

namespace editq {
namespace {

std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

// Expat keeps every name that it has seen, and every unfinished tag, so its memory is rationed.
// Blocks are counted against the parser that is at work on this thread.
constexpr std::size_t kMostExpatBytes = std::size_t{16} << 20U;
thread_local std::size_t* expat_bytes = nullptr;

struct alignas(std::max_align_t) BlockHead {
  std::size_t size;
  std::size_t* account;
};

void* ExpatReallocate(void* block, std::size_t size) {
  BlockHead* const old = block == nullptr ? nullptr : static_cast<BlockHead*>(block) - 1;
  const BlockHead before = old == nullptr ? BlockHead{0, expat_bytes} : *old;
  if (size > kMostExpatBytes || *before.account - before.size + size > kMostExpatBytes)
    return nullptr;
  auto* const head = static_cast<BlockHead*>(std::realloc(old, sizeof(BlockHead) + size));
  if (head == nullptr) return nullptr;
  *head = {size, before.account};
  *before.account += size - before.size;
  return head + 1;
}

void* ExpatAllocate(std::size_t size) { return ExpatReallocate(nullptr, size); }

void ExpatFree(void* block) {
  if (block == nullptr) return;
  BlockHead* const head = static_cast<BlockHead*>(block) - 1;
  *head->account -= head->size;
  std::free(head);
}

constexpr XML_Memory_Handling_Suite kRationed{ExpatAllocate, ExpatReallocate, ExpatFree};

}  // namespace

// No exception may pass through Expat.
template <typename Action>
void XmlParser::Guarded(void* self, const Action& action) {
  XmlParser& parser = *static_cast<XmlParser*>(self);
  if (parser.failure_) return;
  try {
    action(parser);
  } catch (...) {
    parser.failure_ = std::current_exception();
    XML_StopParser(parser.parser_, XML_FALSE);
  }
}

XmlParser::XmlParser(const char* encoding) {
  expat_bytes = &allocated_bytes_;
  parser_ = XML_ParserCreate_MM(encoding, &kRationed, nullptr);
  expat_bytes = nullptr;
  if (parser_ == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser_, this);
  XML_SetStartElementHandler(parser_, [](void* self, const char* name, const char** attributes) {
    Guarded(self, [&](XmlParser& parser) {
      if (parser.open_.size() == kMostDepth)
        throw InputError(fmt::format("the XML is nested more than {} deep", kMostDepth));
      parser.attributes_ = attributes;
      parser.text_.clear();
      parser.Open(LocalName(name));
      parser.open_.emplace_back(LocalName(name));
    });
  });
  XML_SetEndElementHandler(parser_, [](void* self, const char* name) {
    Guarded(self, [&](XmlParser& parser) {
      parser.open_.pop_back();
      parser.Close(LocalName(name), parser.text_);
      parser.text_.clear();
    });
  });
  XML_SetCharacterDataHandler(parser_, [](void* self, const char* text, int size) {
    Guarded(self, [&](XmlParser& parser) {
      parser.text_.append(text, static_cast<std::size_t>(size));
      if (parser.text_.size() > kLongestText) throw InputError("the XML has a text of over 1 MiB");
    });
  });
  // Entities could make a small document huge, or name other files.
  XML_SetStartDoctypeDeclHandler(
      parser_, [](void* self, const char*, const char*, const char*, int) {
        Guarded(self, [](XmlParser&) { throw InputError("XML with a DOCTYPE is not read"); });
      });
}

XmlParser::~XmlParser() { XML_ParserFree(parser_); }

void XmlParser::Parse(std::string_view bytes, bool last) {
  expat_bytes = &allocated_bytes_;
  const XML_Status status =
      XML_Parse(parser_, bytes.data(), static_cast<int>(bytes.size()), last ? 1 : 0);
  expat_bytes = nullptr;
  if (failure_) std::rethrow_exception(failure_);
  if (status == XML_STATUS_OK) return;
  const XML_Error error = XML_GetErrorCode(parser_);
  throw InputError(fmt::format("the XML can't be read at its line {}: {}",
                               XML_GetCurrentLineNumber(parser_),
                               error == XML_ERROR_NO_MEMORY ? "its tags take over 16 MiB"
                               : last                       ? "it is cut short"
                                                            : XML_ErrorString(error)));
}

std::string_view XmlParser::Attribute(std::string_view name) const {
  for (const char** attribute = attributes_; *attribute != nullptr; attribute += 2) {
    if (LocalName(attribute[0]) == name) return attribute[1];
  }
  return {};
}

}  // namespace editq
