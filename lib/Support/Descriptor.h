// File descriptors: one that closes itself, and writing to any.

#ifndef HSYNTH_LIB_SUPPORT_DESCRIPTOR_H
#define HSYNTH_LIB_SUPPORT_DESCRIPTOR_H

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <string_view>
#include <utility>

namespace hsynth {

class Descriptor {
public:
  explicit Descriptor(int Number) : Number(Number) {}
  Descriptor(const Descriptor &) = delete;
  Descriptor &operator=(const Descriptor &) = delete;
  ~Descriptor() { close(); }

  int get() const { return Number; }
  bool isOpen() const { return Number >= 0; }
  /// False if the system reports a write that failed late.
  bool close() { return !isOpen() || ::close(std::exchange(Number, -1)) == 0; }

private:
  int Number;
};

/// Waits for room even if \p File is non-blocking, which whoever shares it may
/// have made it. On failure, returns false and leaves the reason in errno.
inline bool writeAll(int File, std::string_view Text) {
  while (!Text.empty()) {
    if (ssize_t Count = ::write(File, Text.data(), Text.size()); Count >= 0) {
      Text.remove_prefix(Count);
    } else if (errno == EAGAIN) {
      pollfd Room{File, POLLOUT, 0};
      poll(&Room, 1, /*timeout=*/-1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

} // namespace hsynth

#endif // HSYNTH_LIB_SUPPORT_DESCRIPTOR_H
