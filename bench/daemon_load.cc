// Measures the daemon on loopback: its throughput beside stdin's, what --state costs, its delay at
// half that load, and its memory with many connections and channels.
//
//   daemon_load PATH/TO/editq [--spool]
#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

#include "bench/feeds.h"
#include "filter/io/clock.h"
#include "filter/io/file.h"

namespace editq {
namespace {

constexpr std::size_t kRows = 2'000'000;
constexpr std::size_t kChannels = 8;
constexpr std::size_t kLookAhead = 15;
constexpr int kAttempts = 5;

void Check(bool holds, const char* what) {
  if (!holds) throw std::runtime_error(what);
}

void WriteAll(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    Check(count > 0, "a write failed");
    bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

// A running editq, with pipes to its three streams.
class Child {
 public:
  explicit Child(std::vector<std::string> words) {
    std::array<std::array<int, 2>, 3> pipes{};
    for (std::array<int, 2>& ends : pipes) {
      Check(pipe2(ends.data(), O_CLOEXEC) == 0, "no pipe");
      fcntl(ends[0], F_SETPIPE_SZ, 1 << 20);
    }
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    pid_ = fork();
    for (std::size_t i = 0; i < pipes.size(); ++i) {
      const std::size_t theirs = i == 0 ? 0 : 1;
      if (pid_ == 0) dup2(pipes[i][theirs], static_cast<int>(i));
      close(pipes[i][theirs]);
      streams_[i] = pipes[i][1 - theirs];
    }
    if (pid_ == 0) _exit(execv(arguments[0], arguments.data()));
  }

  int input() const { return streams_[0]; }
  int output() const { return streams_[1]; }

  int Connect() {
    if (port_ == 0) port_ = static_cast<std::uint16_t>(std::stoi(LogAfter("127.0.0.1:")));
    const sockaddr_in address{AF_INET, htons(port_), {htonl(INADDR_LOOPBACK)}, {}};
    const int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const int on = 1;
    setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    Check(connect(connection, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0,
          "no connection");
    return connection;
  }

  double PeakMegabytes() const {
    const std::string status = ReadWholeFile(fmt::format("/proc/{}/status", pid_), 1 << 20);
    return std::stod(status.substr(status.find("VmHWM:") + 6)) / 1024;
  }

  // Ends it, and checks that its ledger counts these samples.
  void Stop(std::size_t samples, bool by_signal) {
    close(streams_[0]);
    if (by_signal) kill(pid_, SIGTERM);
    LogAfter(WithCommas(samples) + " read = ");
    waitpid(pid_, nullptr, 0);
    close(streams_[1]);
    close(streams_[2]);
  }

 private:
  std::string LogAfter(std::string_view marker) {
    for (std::array<char, 4096> buffer{}; log_.find(marker) == std::string::npos;) {
      const ssize_t count = read(streams_[2], buffer.data(), buffer.size());
      Check(count > 0, "editq did not report what was expected");
      log_.append(buffer.data(), static_cast<std::size_t>(count));
    }
    return log_.substr(log_.find(marker) + marker.size());
  }

  pid_t pid_;
  std::array<int, 3> streams_{};
  std::uint16_t port_ = 0;
  std::string log_;
};

// Closes its half, and waits until the daemon has read it all.
void Finish(int connection) {
  shutdown(connection, SHUT_WR);
  char ignored = 0;
  Check(read(connection, &ignored, 1) == 0, "the connection broke");
  close(connection);
}

double RateOfOneRun(const std::string& editq, const std::string& feed, bool tcp, int threads,
                    const std::string& state = {}) {
  std::vector<std::string> words{editq,       tcp ? "serve" : "filter", "-o", "/dev/null",
                                 "--threads", std::to_string(threads)};
  if (tcp) words.insert(words.end(), {"--listen", "0"});
  if (!state.empty()) words.insert(words.end(), {"--state", state});
  Child child(words);
  const int input = tcp ? child.Connect() : child.input();
  const std::int64_t start = SteadyTime();
  WriteAll(input, feed);
  if (tcp) Finish(input);
  child.Stop(kRows * kChannels, tcp);
  return kRows * kChannels * 1e9 / static_cast<double>(SteadyTime() - start);
}

double SamplesPerSecond(const std::string& editq, const std::string& feed, bool tcp, int threads) {
  double best = 0;
  for (int attempt = 0; attempt < kAttempts; ++attempt)
    best = std::max(best, RateOfOneRun(editq, feed, tcp, threads));
  return best;
}

// Over TCP, with and without a state folder by turns, so that both meet the same machine.
void MeasureSpool(const std::string& editq, const std::string& feed) {
  const std::string state =
      std::filesystem::temp_directory_path() / fmt::format("editq-{}", getpid());
  for (const int threads : {1, 2}) {
    double plain = 0;
    double spooled = 0;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
      plain = std::max(plain, RateOfOneRun(editq, feed, true, threads));
      spooled = std::max(spooled, RateOfOneRun(editq, feed, true, threads, state));
      std::filesystem::remove_all(state);
    }
    fmt::print("TCP on {}: {:.1f} M samples/s; with --state {:.1f}, which is {:.0f}% less\n",
               Counted(static_cast<std::size_t>(threads), "thread"), plain / 1e6, spooled / 1e6,
               100 * (1 - spooled / plain));
  }
}

void PrintDelays(std::string_view what, std::vector<float>& delays) {
  std::ranges::sort(delays);
  fmt::print("{}: median {:.2f} ms, 99% {:.2f} ms, longest {:.2f} ms\n", what,
             delays[delays.size() / 2], delays[delays.size() * 99 / 100], delays.back());
}

// A row's delay counts from the sending of the last sample of its look-ahead, which is the
// earliest that could complete its window.
void MeasureDelay(const std::string& editq, const std::string& feed, double samples_per_second) {
  constexpr std::int64_t kPeriod = 500'000;
  const auto rows_per_send =
      static_cast<std::size_t>(samples_per_second / kChannels * kPeriod / kSecond);
  const std::size_t head = feed.find('\n') + 1;
  const std::size_t row_bytes = feed.find('\n', head) + 1 - head;
  Check(feed.size() == head + kRows * row_bytes, "the rows differ in length");
  Child child({editq, "serve", "--listen", "0"});
  const int connection = child.Connect();
  WriteAll(connection, feed.substr(0, head));

  std::vector<std::int64_t> sent;
  std::vector<float> delays;
  delays.reserve(kRows);
  std::vector<char> buffer(1 << 20);
  const std::int64_t start = SteadyTime();
  for (std::size_t lines = 0;
       (sent.size() + 1) * rows_per_send <= kRows || lines + 100 < sent.size() * rows_per_send;) {
    const std::int64_t wait = start + std::ssize(sent) * kPeriod - SteadyTime();
    const bool more = (sent.size() + 1) * rows_per_send <= kRows;
    pollfd request{child.output(), POLLIN, 0};
    const timespec pause{0, more ? std::max<std::int64_t>(wait, 0) : kPeriod};
    if (more && wait <= 0) {
      sent.push_back(SteadyTime());
      WriteAll(connection,
               std::string_view(feed).substr(head + (sent.size() - 1) * rows_per_send * row_bytes,
                                             rows_per_send * row_bytes));
    }
    if (ppoll(&request, 1, &pause, nullptr) <= 0) continue;
    const ssize_t count = read(child.output(), buffer.data(), buffer.size());
    Check(count > 0, "the output ended");
    const std::int64_t now = SteadyTime();
    const char* const end = buffer.data() + count;
    for (const char* at = buffer.data();
         (at = static_cast<const char*>(
              std::memchr(at, '\n', static_cast<std::size_t>(end - at)))) != nullptr;
         ++at) {
      if (lines++ == 0) continue;
      delays.push_back(
          static_cast<float>(
              now - sent[std::min((lines - 2 + kLookAhead) / rows_per_send, sent.size() - 1)]) /
          1e6F);
    }
  }
  Finish(connection);
  child.Stop(sent.size() * rows_per_send * kChannels, true);
  PrintDelays(fmt::format("delay at {:.1f} M samples/s", samples_per_second / 1e6), delays);
}

// One row at a time, each timed until the line with its revision 0 is read.
void MeasureFirstVerdicts(const std::string& editq, std::string_view feed) {
  constexpr std::size_t kSamplesPerSecond = 10'000;
  constexpr std::int64_t kPeriod = kSecond * kChannels / kSamplesPerSecond;
  constexpr std::size_t kSent = 20 * kSamplesPerSecond / kChannels;
  Child child({editq, "serve", "--listen", "0", "--provisional"});
  const int connection = child.Connect();
  const auto send_line = [&] {
    const std::string_view line = feed.substr(0, feed.find('\n') + 1);
    WriteAll(connection, line);
    feed.remove_prefix(line.size());
  };
  send_line();
  std::vector<std::int64_t> sent;
  std::vector<float> delays;
  std::string text;
  std::array<char, 1 << 16> buffer{};
  for (const std::int64_t start = SteadyTime(); delays.size() < kSent;) {
    const std::int64_t wait =
        sent.size() < kSent ? start + std::ssize(sent) * kPeriod - SteadyTime() : kPeriod;
    if (wait <= 0) {
      sent.push_back(SteadyTime());
      send_line();
    }
    pollfd request{child.output(), POLLIN, 0};
    const timespec pause{0, std::max<std::int64_t>(wait, 0)};
    if (ppoll(&request, 1, &pause, nullptr) <= 0) continue;
    const ssize_t count = read(child.output(), buffer.data(), buffer.size());
    Check(count > 0, "the output ended");
    text.append(buffer.data(), static_cast<std::size_t>(count));
    for (std::size_t end = 0; (end = text.find('\n')) != std::string::npos;
         text.erase(0, end + 1)) {
      if (text.compare(text.rfind(',', end) - 2, 2, ",0") == 0)
        delays.push_back(static_cast<float>(SteadyTime() - sent[delays.size()]) / 1e6F);
    }
  }
  Finish(connection);
  child.Stop(kSent * kChannels, true);
  PrintDelays("first verdicts at 10,000 samples/s", delays);
}

void MeasureMemory(const std::string& editq, Format format) {
  constexpr std::size_t kConnections = 1000;
  constexpr std::size_t kChannelsEach = 100;
  constexpr std::size_t kRounds = 20;
  constexpr std::size_t kRowsEach = 8;
  Child child({editq, "serve", "--listen", "0", "--to", "records", "-o", "/dev/null"});
  std::vector<int> connections;
  std::vector<Simulator> stations;
  for (std::size_t i = 0; i < kConnections; ++i) {
    connections.push_back(child.Connect());
    // An hour apart, so that every channel holds a full window throughout.
    stations.emplace_back(SimulationOptions{.seed = i,
                                            .channels = kChannelsEach,
                                            .interval = kHour,
                                            .prefix = fmt::format("station{}.ch", i)});
  }
  Bytes text;
  for (std::size_t turn = 0; turn < kRounds * kConnections; ++turn, text.clear()) {
    Simulator& station = stations[turn % kConnections];
    if (turn < kConnections) station.WriteHead(format, text);
    for (std::size_t row = 0; row < kRowsEach; ++row) {
      station.Advance();
      station.WriteRow(format, text);
    }
    WriteAll(connections[turn % kConnections], text.view());
  }
  std::ranges::for_each(connections, Finish);
  fmt::print("1,000 connections and 100,000 channels, as {}: {:.0f} MB at the peak\n",
             NameOf(format), child.PeakMegabytes());
  child.Stop(kConnections * kChannelsEach * kRounds * kRowsEach, true);
}

void Run(const std::string& editq, bool only_spool) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  const std::string feed = SimulatedFeed({.channels = kChannels}, Format::kTable, kRows);
  MeasureSpool(editq, feed);
  if (only_spool) return;
  const double by_pipe = SamplesPerSecond(editq, feed, false, 1);
  const double by_tcp = SamplesPerSecond(editq, feed, true, 1);
  const double by_two = SamplesPerSecond(editq, feed, true, 2);
  fmt::print(
      "stdin {:.1f} M samples/s; TCP {:.1f} ({:.0f}%); TCP on two threads {:.1f} ({:.2f} times "
      "one)\n",
      by_pipe / 1e6, by_tcp / 1e6, 100 * by_tcp / by_pipe, by_two / 1e6, by_two / by_tcp);
  MeasureDelay(editq, feed, by_tcp / 2);
  MeasureFirstVerdicts(editq, feed);
  MeasureMemory(editq, Format::kTable);
  MeasureMemory(editq, Format::kRecords);
}

}  // namespace
}  // namespace editq

int main(int argc, char** argv) {
  const bool only_spool = argc == 3 && std::string_view(argv[2]) == "--spool";
  if (argc != 2 && !only_spool) return 2;
  editq::Run(argv[1], only_spool);
}
