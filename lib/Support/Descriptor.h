// An open file descriptor that closes itself.

#ifndef HSYNTH_LIB_SUPPORT_DESCRIPTOR_H
#define HSYNTH_LIB_SUPPORT_DESCRIPTOR_H

#include <unistd.h>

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

} // namespace hsynth

#endif // HSYNTH_LIB_SUPPORT_DESCRIPTOR_H
