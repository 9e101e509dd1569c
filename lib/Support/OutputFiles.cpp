#include "hsynth/Support/OutputFiles.h"

#include "Descriptor.h"
#include "hsynth/Support/Diagnostic.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <optional>

namespace fs = std::filesystem;

namespace hsynth {
namespace {

// A signal handler can reach only globals, and must not allocate or lock.
constexpr size_t MaxTemporaries = 1024;
std::array<std::atomic<char *>, MaxTemporaries> Temporaries;
std::atomic<int> Committing;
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
  // Another thread must not free a name while this one compares it.
  static std::mutex Lock;
  std::lock_guard Guard(Lock);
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
    if (!writeAll(File, Text))
      cannotWrite(Path);
  });
  Write(Out);
  Out.flush();
}

/// Whether \p Path is among a process's open descriptors, as /dev/stdout leads
/// to. Its link's text is no name to write to: the file may be open for
/// appending, or have no name at all.
bool isDescriptor(const fs::path &Path) {
  fs::path Folder = Path.parent_path();
  return Folder == "/dev/fd" ||
         (Folder.native().starts_with("/proc/") && Folder.filename() == "fd");
}

/// The file that \p Path names, so that a symbolic link stays a link.
fs::path resolve(const std::string &Path) {
  constexpr int MaxHops = 40;
  std::error_code Ignored;
  fs::path Target = fs::absolute(Path, Ignored);
  for (int Hops = 0; Hops < MaxHops; ++Hops) {
    if (fs::path Folder = fs::canonical(Target.parent_path(), Ignored);
        !Folder.empty())
      Target = Folder / Target.filename();
    if (isDescriptor(Target) || !fs::is_symlink(Target, Ignored))
      return Target;
    Target = Target.parent_path() / fs::read_symlink(Target, Ignored);
  }
  cannotWrite(Path, ELOOP);
}

/// The descriptor of this process that \p Path stands for, if any.
std::optional<int> ownDescriptor(const std::string &Path) {
  if (Path == "-")
    return STDOUT_FILENO;
  fs::path Target = resolve(Path);
  std::error_code Ignored;
  if (!isDescriptor(Target) ||
      Target.parent_path() != fs::canonical("/dev/fd", Ignored))
    return std::nullopt;
  std::string Name = Target.filename();
  int Number = 0;
  const char *End = Name.data() + Name.size();
  auto [Stop, Problem] = std::from_chars(Name.data(), End, Number);
  return Stop == End && Problem == std::errc() ? std::optional(Number)
                                               : std::nullopt;
}

bool isSameFile(const struct stat &A, const struct stat &B) {
  return A.st_dev == B.st_dev && A.st_ino == B.st_ino;
}

bool isInput(const struct stat &Output, const std::string &Input) {
  struct stat Status{};
  int Failed = Input == "-" ? fstat(STDIN_FILENO, &Status)
                            : stat(Input.c_str(), &Status);
  return !Failed && isSameFile(Status, Output);
}

/// A name that no file has, in the folder of \p Destination.
std::string temporaryBeside(const fs::path &Destination) {
  static std::atomic<unsigned> Serial;
  for (;;) {
    fs::path Name = Destination.parent_path() /
                    fmt::format(".hsynth-{}-{}.tmp", getpid(), Serial++);
    if (access(Name.c_str(), F_OK) != 0)
      return Name;
  }
}

/// Makes the files at \p A and \p B change places: at once where the system
/// can, and otherwise through a third name. Sets errno on failure.
bool exchangeFiles(const std::string &A, const std::string &B) {
#ifdef RENAME_EXCHANGE
  if (renameat2(AT_FDCWD, A.c_str(), AT_FDCWD, B.c_str(), RENAME_EXCHANGE) == 0)
    return true;
#endif
  std::string Aside = temporaryBeside(B);
  if (rename(B.c_str(), Aside.c_str()) != 0)
    return false;
  bool Moved = rename(A.c_str(), B.c_str()) == 0;
  int Reason = errno;
  rename(Aside.c_str(), (Moved ? A : B).c_str());
  errno = Reason;
  return Moved;
}

} // namespace

bool isStream(const std::string &Path) {
  std::error_code Ignored;
  return Path == "-" || isDescriptor(resolve(Path)) ||
         fs::is_other(Path, Ignored);
}

bool isStandardOutput(const std::string &Path) {
  std::optional<int> Own = ownDescriptor(Path);
  struct stat Named{}, Standard{};
  // Two uses of /dev/null have nothing to do with each other.
  return Own == STDOUT_FILENO ||
         (isStream(Path) && stat(Path.c_str(), &Named) == 0 &&
          fstat(STDOUT_FILENO, &Standard) == 0 && isSameFile(Named, Standard) &&
          !S_ISCHR(Named.st_mode));
}

OutputFiles::OutputFiles(std::vector<std::string> Inputs)
    : Inputs(std::move(Inputs)) {}

OutputFiles::~OutputFiles() { discard(); }

void OutputFiles::discard() {
  for (const Pending &File : std::exchange(Files, {})) {
    unlink(File.Temporary.c_str());
    forget(File.Temporary);
  }
}

void OutputFiles::check(const std::string &Path) const {
  if (Path == "-")
    return;
  if (Path.empty())
    fail("an output's name is empty");
  std::optional<int> Own = ownDescriptor(Path);
  if (int Mode = Own ? fcntl(*Own, F_GETFL) : O_WRONLY;
      Mode < 0 || (Mode & O_ACCMODE) == O_RDONLY)
    cannotWrite(Path, EBADF);
  struct stat Status{};
  if (stat(Path.c_str(), &Status) == 0) {
    if (S_ISDIR(Status.st_mode))
      cannotWrite(Path, EISDIR);
    if (!Own && access(Path.c_str(), W_OK) != 0)
      cannotWrite(Path);
    for (const std::string &Input : Inputs)
      if (S_ISREG(Status.st_mode) && isInput(Status, Input))
        fail("'{}' is an input and will not be overwritten; choose another "
             "name for the output",
             Path);
  } else if (errno != ENOENT) {
    cannotWrite(Path);
  }
  if (!isStream(Path) &&
      access(resolve(Path).parent_path().c_str(), W_OK | X_OK) != 0)
    cannotWrite(Path);
}

void OutputFiles::write(const std::string &Path,
                        const std::function<void(Writer &)> &Write) {
  check(Path);
  if (std::optional<int> Own = ownDescriptor(Path))
    return writeThrough(*Own, Path == "-" ? "<stdout>" : Path, Write);
  struct stat Old{};
  bool Exists = stat(Path.c_str(), &Old) == 0;
  if (isStream(Path)) {
    int Append = S_ISREG(Old.st_mode) ? O_APPEND : 0;
    Descriptor Stream(open(Path.c_str(), O_WRONLY | O_CLOEXEC | Append));
    if (!Stream.isOpen())
      cannotWrite(Path);
    return writeThrough(Stream.get(), Path, Write);
  }

  fs::path Destination = resolve(Path);
  for (const Pending &File : Files)
    if (File.Destination == Destination)
      fail("two outputs would both be written to '{}'", Path);
  std::string Temporary = temporaryBeside(Destination);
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

bool OutputFiles::Pending::putInPlace(bool MayBeUndone) {
  struct stat Old{};
  Exchanged = MayBeUndone && lstat(Destination.c_str(), &Old) == 0 &&
              !S_ISDIR(Old.st_mode);
  return Exchanged ? exchangeFiles(Temporary, Destination)
                   : rename(Temporary.c_str(), Destination.c_str()) == 0;
}

void OutputFiles::Pending::undo() {
  if (!Exchanged) {
    unlink(Destination.c_str());
  } else if (rename(Temporary.c_str(), Destination.c_str()) != 0) {
    // The old file is better left under an odd name than removed.
    forget(Temporary);
    Temporary.clear();
  }
}

void OutputFiles::commit() {
  // An interrupt waits, so that a model and its configuration stay a pair.
  ++Committing;
  size_t Done = 0;
  while (Done < Files.size() && Files[Done].putInPlace(Done + 1 < Files.size()))
    ++Done;
  int Reason = errno;
  std::string Failed = Done < Files.size() ? Files[Done].Destination : "";
  while (!Failed.empty() && Done > 0)
    Files[--Done].undo();
  discard();
  --Committing;
  if (int Signal = DeferredSignal.exchange(0))
    raise(Signal);
  if (!Failed.empty())
    cannotWrite(Failed, Reason);
}

} // namespace hsynth
