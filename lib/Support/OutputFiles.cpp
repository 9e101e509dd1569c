#include "hsynth/Support/OutputFiles.h"

#include "Descriptor.h"
#include "hsynth/Support/Diagnostic.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>

namespace fs = std::filesystem;

namespace hsynth {
namespace {

// A signal handler can reach only globals, and must not allocate or lock.
constexpr size_t MaxTemporaries = 1024;
std::array<std::atomic<char *>, MaxTemporaries> Temporaries;
std::atomic<bool> Committing;
std::atomic<int> DeferredSignal;

void onSignal(int Signal) {
  if (Committing) {
    DeferredSignal = Signal;
    return;
  }
  for (std::atomic<char *> &Slot : Temporaries)
    if (char *Path = Slot.exchange(nullptr))
      unlink(Path);
  signal(Signal, SIG_DFL);
  raise(Signal);
}

/// Leaves alone the signals that the program ignores or handles itself.
void catchSignals() {
  for (int Signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXFSZ}) {
    struct sigaction Old{};
    sigaction(Signal, nullptr, &Old);
    // Past the file size limit, the write itself should fail.
    if (Old.sa_handler == SIG_DFL)
      signal(Signal, Signal == SIGXFSZ ? SIG_IGN : onSignal);
  }
}

void removeOnSignal(const std::string &Path) {
  catchSignals();
  char *Copy = strdup(Path.c_str());
  for (std::atomic<char *> &Slot : Temporaries)
    if (char *Free = nullptr; Slot.compare_exchange_strong(Free, Copy))
      return;
  free(Copy);
}

void forget(const std::string &Path) {
  for (std::atomic<char *> &Slot : Temporaries)
    if (char *Held = Slot; Held && Path == Held)
      free(Slot.exchange(nullptr));
}

[[noreturn]] void cannotWrite(const std::string &Path, int Reason = errno) {
  fail("cannot write '{}': {}", Path, std::strerror(Reason));
}

void writeThrough(int File, const std::string &Path,
                  const std::function<void(Writer &)> &Write) {
  Writer Out([&](std::string_view Text) {
    while (!Text.empty()) {
      ssize_t Count = ::write(File, Text.data(), Text.size());
      if (Count >= 0)
        Text.remove_prefix(Count);
      else if (errno != EINTR)
        cannotWrite(Path);
    }
  });
  Write(Out);
  Out.flush();
}

/// The file that \p Path names, so that a symbolic link stays a link.
fs::path resolve(const std::string &Path) {
  std::error_code Ignored;
  fs::path Target = fs::absolute(Path, Ignored);
  for (int Hops = 0; fs::is_symlink(Target, Ignored); ++Hops) {
    if (Hops == 40)
      cannotWrite(Path, ELOOP);
    Target = Target.parent_path() / fs::read_symlink(Target, Ignored);
  }
  fs::path Canonical = fs::weakly_canonical(Target, Ignored);
  return Canonical.empty() ? Target : Canonical;
}

bool isInput(const struct stat &Output, const std::string &Input) {
  struct stat Status{};
  int Failed = Input == "-" ? fstat(STDIN_FILENO, &Status)
                            : stat(Input.c_str(), &Status);
  return !Failed && Status.st_dev == Output.st_dev &&
         Status.st_ino == Output.st_ino;
}

} // namespace

OutputFiles::OutputFiles(std::vector<std::string> Inputs)
    : Inputs(std::move(Inputs)) {}

OutputFiles::~OutputFiles() {
  for (const Pending &File : Files) {
    unlink(File.Temporary.c_str());
    forget(File.Temporary);
  }
}

void OutputFiles::check(const std::string &Path) const {
  if (Path == "-")
    return;
  if (Path.empty())
    fail("an output's name is empty");
  struct stat Status{};
  if (stat(Path.c_str(), &Status) == 0) {
    if (S_ISDIR(Status.st_mode))
      cannotWrite(Path, EISDIR);
    if (access(Path.c_str(), W_OK) != 0)
      cannotWrite(Path);
    if (!S_ISREG(Status.st_mode))
      return;
    for (const std::string &Input : Inputs)
      if (isInput(Status, Input))
        fail("'{}' is an input and will not be overwritten; choose another "
             "name for the output",
             Path);
  } else if (errno != ENOENT) {
    cannotWrite(Path);
  }
  if (access(resolve(Path).parent_path().c_str(), W_OK | X_OK) != 0)
    cannotWrite(Path);
}

void OutputFiles::write(const std::string &Path,
                        const std::function<void(Writer &)> &Write) {
  if (Path == "-")
    return writeThrough(STDOUT_FILENO, "<stdout>", Write);
  check(Path);
  struct stat Old{};
  bool Exists = stat(Path.c_str(), &Old) == 0;
  if (Exists && !S_ISREG(Old.st_mode)) {
    Descriptor Device(open(Path.c_str(), O_WRONLY | O_CLOEXEC));
    if (!Device.isOpen())
      cannotWrite(Path);
    return writeThrough(Device.get(), Path, Write);
  }

  fs::path Destination = resolve(Path);
  for (const Pending &File : Files)
    if (File.Destination == Destination)
      fail("two outputs would both be written to '{}'", Path);
  std::string Temporary;
  for (unsigned Try = 0; Try == 0 || access(Temporary.c_str(), F_OK) == 0;)
    Temporary = Destination.parent_path() /
                fmt::format(".hsynth-{}-{}.tmp", getpid(), Try++);
  removeOnSignal(Temporary);
  Descriptor File(
      open(Temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!File.isOpen()) {
    int Reason = errno;
    forget(Temporary);
    cannotWrite(Path, Reason);
  }
  Files.push_back({Temporary, Destination});
  if (Exists)
    fchmod(File.get(), Old.st_mode & 0777);
  writeThrough(File.get(), Path, Write);
  // A file may replace a good one only once it is surely on the disk.
  if ((Exists && fdatasync(File.get()) != 0 && errno != EINVAL) ||
      !File.close())
    cannotWrite(Path);
}

void OutputFiles::commit() {
  // An interrupt waits, so that a model and its configuration stay a pair.
  Committing = true;
  int Reason = 0;
  while (!Files.empty() && !Reason) {
    const Pending &File = Files.back();
    if (rename(File.Temporary.c_str(), File.Destination.c_str()) != 0) {
      Reason = errno;
    } else {
      forget(File.Temporary);
      Files.pop_back();
    }
  }
  Committing = false;
  if (int Signal = DeferredSignal.exchange(0))
    raise(Signal);
  if (Reason)
    cannotWrite(Files.back().Destination, Reason);
}

} // namespace hsynth
