#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/delivery/source_mark.h"
#include "filter/formats/reader.h"

namespace editq {

// A stream that no other has been.
std::uint64_t NewStream();

// Under a key that starts so, a mark holds the first lines of a connection while they wait for
// their layout to be known: the source's key, its host and those lines, with line feeds between.
inline constexpr std::string_view kWaitingLead = "waiting ";

// The layouts of senders, instruments and stdin, for when one comes back without its header. It
// belongs to the thread that reads, and tells the engine of each change.
class LayoutBook {
 public:
  // One connection's use of the book.
  class Page {
   public:
    // Gives the reader what is known under `key`. Where several senders may share a key, a layout
    // that was only guessed should not be kept. The source's clock always is.
    Page(LayoutBook& book, std::string key, bool keeps_guesses, Reader& reader);

    // What a new reader of the source would recall.
    std::string_view memory() const;
    // After each batch, and with none at the end.
    void Update(const Batch* batch, std::vector<SourceNews>& news);

   private:
    LayoutBook& book_;
    std::string key_;
    bool keeps_guesses_;
    const Reader& reader_;
    std::shared_ptr<const Layout> layout_;
  };

  // From a checkpoint.
  explicit LayoutBook(const SourceMarks& marks);

 private:
  void MakeRoom(std::vector<SourceNews>& news);

  SourceMarks marks_;
  std::size_t bytes_ = 0;
};

}  // namespace editq
