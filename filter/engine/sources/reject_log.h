#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "filter/formats/decoder.h"
#include "filter/io/file.h"

namespace editq {

// Counts and reports bad lines, and copies them to the rejects file.
class RejectLog {
 public:
  // One input's view of the log, which puts that input's name in the messages.
  class Source final : public InputListener {
   public:
    Source(RejectLog& log, std::string name) : log_(log), name_(std::move(name)) {}

    void Reject(std::uint64_t line, std::string_view cause) override;
    void Keep(std::string_view bytes, bool complete) override;
    void Flaw(std::uint64_t line, std::string_view what) override;
    void Notice(std::string_view text) override;
    const std::string& name() const { return name_; }

    // How many bad lines it has been told of.
    std::uint64_t faults() const { return faults_; }
    // What was wrong with the first of them.
    const std::string& first_fault() const { return first_fault_; }
    // Counts from 0 again. The first `known` were reported by an earlier reader, and are passed
    // over.
    void CountAnew(std::uint64_t known) {
      faults_ = 0;
      known_ = known;
    }

   private:
    RejectLog& log_;
    std::string name_;
    std::string first_fault_;
    std::uint64_t faults_ = 0;
    std::uint64_t known_ = 0;
  };

  // With an empty path, bad lines are only reported.
  void Open(const std::string& path, File::Mode mode);
  // For input that is read a second time.
  void Silence() { silent_ = true; }
  // Says `text`, unless there has been a flood of messages.
  void Report(std::string_view text);
  // The same for what is no warning.
  void Mention(std::string_view text);

  std::uint64_t rejects() const { return rejects_; }
  std::uint64_t flaws() const { return flaws_; }
  bool has_bad_lines() const { return rejects() + flaws() > 0; }
  bool keeps_lines() const { return file_.has_value(); }
  // Whether the rejects file lacks some, as when its disk is full.
  bool lost_lines() const { return lost_lines_; }

 private:
  static constexpr double kBurst = 200;

  bool Allowed();
  void Write(std::string_view bytes);

  std::optional<File> file_;
  const Source* unfinished_ = nullptr;  // Whose long line the file ends in the middle of.
  std::atomic<std::uint64_t> rejects_ = 0;
  std::atomic<std::uint64_t> flaws_ = 0;
  double allowance_ = kBurst;
  std::int64_t last_report_ = 0;
  bool warned_ = false;
  bool silent_ = false;
  bool lost_lines_ = false;
  bool failing_ = false;
};

}  // namespace editq
