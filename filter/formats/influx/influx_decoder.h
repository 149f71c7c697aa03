#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/formats/decoder.h"
#include "filter/formats/influx/influx_line.h"

namespace editq {

// What InfluxEncoder writes before the name of a channel that came in another format.
inline constexpr std::string_view kOwnSeries = "editq,channel=";

// Reads line protocol. Each numeric field is a sample of the channel "measurement,tags.field",
// with the tags sorted.
class InfluxDecoder final : public LineDecoder {
 public:
  explicit InfluxDecoder(DecodeContext& context) : context_(context) {}

  std::size_t Decode(Batch& batch, std::size_t offset) override;
  std::shared_ptr<const Layout> layout() const override { return layout_; }

 private:
  // What is known of the field in one position, for as long as lines have the same fields.
  struct Slot {
    std::string key;
    std::string name;
    bool checked = false;
    std::optional<std::size_t> flag;
    ChannelId channel = kNoChannel;  // In the series of the last line.
  };

  bool MatchSlots();
  void ForgetChannels();
  ChannelId FindChannel(const Slot& slot);
  bool ReadTime(std::string_view text, Nanoseconds& time) const;
  bool AddRow(Batch& batch, std::string_view text);
  bool AddLikeTheLast(Batch& batch, std::string_view text);

  DecodeContext& context_;
  std::shared_ptr<const Layout> layout_ = LayoutOf(Format::kInflux);
  InfluxLine line_;
  std::vector<Slot> slots_;
  std::string series_;
  std::string name_;
  std::string cause_;
};

}  // namespace editq
