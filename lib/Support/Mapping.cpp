#include "Mapping.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <mutex>

namespace hsynth {

/// What the signal handler knows of a mapping. It can take no lock.
struct Mapping::Watch {
  std::atomic<bool> Taken, Faulted;
  std::atomic<char *> Begin;
  std::atomic<size_t> Size;
};

namespace {

constexpr size_t MostMappings = 64; ///< Further files are read instead.
Mapping::Watch Watches[MostMappings];
struct sigaction EarlierBusAction;

void onBusError(int Signal, siginfo_t *Info, void *Context) {
  auto Address = reinterpret_cast<uintptr_t>(Info->si_addr);
  for (Mapping::Watch &Entry : Watches) {
    char *Begin = Entry.Begin;
    if (Info->si_code != BUS_ADRERR || !Begin ||
        Address - reinterpret_cast<uintptr_t>(Begin) >= Entry.Size)
      continue;
    int Saved = errno;
    Entry.Faulted = true;
    size_t Page = getpagesize();
    size_t Kept = (Address - reinterpret_cast<uintptr_t>(Begin)) / Page * Page;
    void *Zeros = mmap(Begin + Kept, Entry.Size - Kept, PROT_READ,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    errno = Saved;
    if (Zeros != MAP_FAILED)
      return;
  }
  if (EarlierBusAction.sa_flags & SA_SIGINFO)
    return EarlierBusAction.sa_sigaction(Signal, Info, Context);
  sigaction(Signal, &EarlierBusAction, nullptr);
  raise(Signal);
}

void catchBusErrors() {
  struct sigaction Action{};
  Action.sa_sigaction = onBusError;
  Action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGBUS, &Action, &EarlierBusAction);
}

} // namespace

Mapping::Mapping(int Source, size_t Size)
    : File(fcntl(Source, F_DUPFD_CLOEXEC, 0)) {
  static std::once_flag Installed;
  std::call_once(Installed, catchBusErrors);
  for (Watch &Free : Watches)
    if (!Entry && !Free.Taken.exchange(true))
      Entry = &Free;
  if (!Entry)
    return;
  void *Bytes = mmap(nullptr, Size, PROT_READ, MAP_PRIVATE, File.get(), 0);
  if (Bytes == MAP_FAILED)
    return;
  Entry->Faulted = false;
  Entry->Size = Size;
  Entry->Begin = static_cast<char *>(Bytes);
  Text = {Entry->Begin, Size};
}

Mapping::~Mapping() {
  if (!Entry)
    return;
  if (char *Begin = Entry->Begin.exchange(nullptr))
    munmap(Begin, Text.size());
  Entry->Taken = false;
}

bool Mapping::wasTruncated() const {
  struct stat Status{};
  return Entry->Faulted || (fstat(File.get(), &Status) == 0 &&
                            static_cast<size_t>(Status.st_size) < Text.size());
}

} // namespace hsynth
