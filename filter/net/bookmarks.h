#pragma once

#include <deque>
#include <functional>
#include <string>

#include "filter/delivery/row_keys.h"

namespace editq {

// How much of a file `send --sender` has had acknowledged, kept by the daemon.
//
// The daemon remembers the highest batch number of each sender. A file's bookmark is such a sender:
// its name has a digest of the file's first row, and its number is a count of rows with a digest of
// them all. Rows are left out only if they are found to have that digest.
class Bookmarks {
 public:
  // Counts and digests the rows of one file.
  class Tally {
   public:
    // Rows that are stamped on arrival get another time at each reading.
    Tally(const ChannelDirectory& directory, bool timeless)
        : keys_(directory), timeless_(timeless) {}

    void Add(const Batch& batch, const Row& row);
    std::uint64_t rows() const { return rows_; }
    std::uint64_t mark() const { return rows_ << kDigestBits | digest_ >> (64 - kDigestBits); }

   private:
    RowKeys keys_;
    bool timeless_;
    std::uint64_t rows_ = 0;
    std::uint64_t digest_ = 0;
  };
  // Gives the daemon a number for a sender's name, and returns the highest that it has had.
  using Exchange = std::function<std::uint64_t(const std::string& name, std::uint64_t number)>;
  // Reads the file again, and calls its argument after each row until that returns false.
  using Rereading = std::function<void(const std::function<bool(const Tally&)>&)>;

  Bookmarks(std::string sender, Exchange exchange)
      : sender_(std::move(sender)), exchange_(std::move(exchange)) {}

  // Starts on a file, given its first row. Returns how many of its rows were sent before.
  std::uint64_t Open(const Tally& first_row, const Rereading& reread);
  // Those rows of the file are in the batches up to that one.
  void Sent(const Tally& rows, std::uint64_t batch);
  // Tells the daemon of what it has acknowledged: now and then, or at once if `last`.
  void Save(std::uint64_t acknowledged, bool last);

 private:
  static constexpr unsigned kDigestBits = 28;

  struct Pending {
    std::string name;
    std::uint64_t mark;
    std::uint64_t batch;
  };

  std::string sender_;
  Exchange exchange_;
  std::string name_;  // Of the open file's bookmark.
  std::deque<Pending> pending_;
  std::int64_t saved_at_ = 0;
};

}  // namespace editq
