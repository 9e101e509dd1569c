#include "Isolation.h"

#include "hsynth/Support/Diagnostic.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>

namespace hsynth::table {
namespace {

/// Ends what the child sends. Its exit status is lost if the program around
/// this library ignores SIGCHLD.
constexpr std::string_view FinishedMark = "\4finished";

void lowerLimit(decltype(RLIMIT_AS) Resource, rlim_t Most) {
  rlimit Limit{};
  getrlimit(Resource, &Limit);
  Limit.rlim_cur = Limit.rlim_max = std::min(Limit.rlim_cur, Most);
  setrlimit(Resource, &Limit);
}

[[noreturn]] void runChild(int Pipe, size_t Bytes, size_t Seconds,
                           const std::function<void(const Sender &)> &Work) {
  Sender Send = [Pipe](std::string_view Text) {
    while (!Text.empty())
      if (ssize_t Count = write(Pipe, Text.data(), Text.size()); Count >= 0)
        Text.remove_prefix(Count);
      else if (errno != EINTR)
        _exit(1);
  };
  try {
    if (size_t Pages = 0; std::ifstream("/proc/self/statm") >> Pages)
      lowerLimit(RLIMIT_AS, Pages * getpagesize() + Bytes);
    lowerLimit(RLIMIT_CPU, Seconds);
    lowerLimit(RLIMIT_CORE, 0);
    for (int Signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGINT, SIGTERM})
      std::signal(Signal, SIG_DFL);
    for (int Stream : {STDOUT_FILENO, STDERR_FILENO})
      if (Stream != Pipe)
        dup2(open("/dev/null", O_WRONLY), Stream);
    Work(Send);
    Send(FinishedMark);
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

/// Ends the child when the parent is done with it, also by an exception.
struct ChildProcess {
  pid_t Id;
  int Pipe;

  ~ChildProcess() {
    close(Pipe);
    while (Id > 0 && waitpid(Id, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
};

} // namespace

std::optional<std::string>
runIsolated(size_t Bytes, size_t Seconds,
            const std::function<void(const Sender &)> &Work) {
  int Ends[2];
  if (pipe2(Ends, O_CLOEXEC) != 0)
    fail("cannot open a pipe: {}", std::strerror(errno));
  ChildProcess Child{fork(), Ends[0]};
  int Cause = errno;
  if (Child.Id == 0) {
    close(Ends[0]);
    runChild(Ends[1], Bytes, Seconds, Work);
  }
  close(Ends[1]);
  if (Child.Id < 0)
    fail("cannot start a process: {}", std::strerror(Cause));
  std::string Text;
  char Chunk[1 << 16];
  while (ssize_t Count = read(Child.Pipe, Chunk, sizeof Chunk))
    if (Count > 0)
      Text.append(Chunk, Count);
    else if (errno != EINTR)
      break;
  if (!Text.ends_with(FinishedMark))
    return std::nullopt;
  Text.resize(Text.size() - FinishedMark.size());
  return Text;
}

} // namespace hsynth::table
