// Preloaded into editq, it fails one change to the files whose paths start with $DISK_FOLDER: the
// one with the number $DISK_FAILS_AT, counted from 1. A write that fails is half made.
//
// $DISK_FAULT is "once"; "full", for all later changes to fail too; or "crash", for kill -9.
#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

template <typename Function>
Function* Original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

std::string_view Setting(const char* name) { return std::getenv(name); }

ssize_t Write(int descriptor, const void* bytes, size_t count) {
  return Original<ssize_t(int, const void*, size_t)>("write")(descriptor, bytes, count);
}

bool Fails(std::string_view path, int descriptor = -1, const void* bytes = "", size_t count = 0) {
  static std::atomic<long> changes = 0;
  if (!path.starts_with(Setting("DISK_FOLDER"))) return false;
  const long since = ++changes - std::atol(Setting("DISK_FAILS_AT").data());
  if (since < 0 || (since > 0 && Setting("DISK_FAULT") == "once")) return false;
  if (since == 0) {
    constexpr std::string_view kSaid = "the disk fails now\n";
    Write(STDERR_FILENO, kSaid.data(), kSaid.size());
    if (count > 0) Write(descriptor, bytes, count / 2);
  }
  if (Setting("DISK_FAULT") == "crash") raise(SIGKILL);
  errno = ENOSPC;
  return true;
}

bool Fails(int descriptor, const void* bytes = "", size_t count = 0) {
  std::array<char, 32> link{};
  std::array<char, 4096> path{};
  std::snprintf(link.data(), link.size(), "/proc/self/fd/%d", descriptor);
  return readlink(link.data(), path.data(), path.size() - 1) > 0 &&
         Fails(path.data(), descriptor, bytes, count);
}

}  // namespace

extern "C" {

ssize_t write(int descriptor, const void* bytes, size_t count) {
  return Fails(descriptor, bytes, count) ? -1 : Write(descriptor, bytes, count);
}

int fsync(int descriptor) {
  // No power is cut here, so the test need not wait for the disk.
  return Fails(descriptor) ? -1 : 0;
}

int ftruncate(int descriptor, off_t size) noexcept {
  return Fails(descriptor) ? -1 : Original<int(int, off_t)>("ftruncate")(descriptor, size);
}

int rename(const char* from, const char* to) noexcept {
  return Fails(to) ? -1 : Original<int(const char*, const char*)>("rename")(from, to);
}
}
