// The unit's binary, from the C compiler of the system.

#include "Unit.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace hsynth::fmi {
namespace {

/// A new folder, which is removed with all that is in it.
class ScratchFolder {
public:
  ScratchFolder() {
    std::error_code Failure;
    std::string Name =
        std::filesystem::temp_directory_path(Failure) / "hsynth-XXXXXX";
    if (Failure || !mkdtemp(Name.data()))
      fail("there is no temporary folder to compile in");
    Path = Name;
  }
  ScratchFolder(const ScratchFolder &) = delete;
  ScratchFolder &operator=(const ScratchFolder &) = delete;
  ~ScratchFolder() {
    std::error_code Ignored;
    std::filesystem::remove_all(Path, Ignored);
  }

  /// Where the member at \p Name goes.
  std::string operator/(const std::string &Name) const {
    return Path / std::filesystem::path(Name).filename();
  }

private:
  std::filesystem::path Path;
};

std::string contentsOf(const std::string &Path) {
  std::ostringstream Text;
  Text << std::ifstream(Path, std::ios::binary).rdbuf();
  return Text.str();
}

/// CC may have several words, as it may for make.
std::vector<std::string> compilerCommand() {
  const char *Given = std::getenv("CC");
  std::istringstream Text(Given ? Given : "");
  std::vector<std::string> Words;
  for (std::string Word; Text >> Word;)
    Words.push_back(Word);
  return Words.empty() ? std::vector<std::string>{"cc"} : Words;
}

/// Throws unless the command succeeds. All that it prints goes to \p Log.
void runCompiler(std::vector<std::string> Words, const std::string &Log) {
  std::vector<char *> Arguments(Words.size() + 1);
  std::ranges::transform(Words, Arguments.begin(),
                         [](std::string &Word) { return Word.data(); });
  posix_spawn_file_actions_t Actions;
  posix_spawn_file_actions_init(&Actions);
  posix_spawn_file_actions_addopen(&Actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&Actions, 1, Log.c_str(), O_WRONLY | O_CREAT,
                                   S_IRUSR | S_IWUSR);
  posix_spawn_file_actions_adddup2(&Actions, 1, 2);
  pid_t Child = 0;
  int Failure = posix_spawnp(&Child, Arguments[0], &Actions, nullptr,
                             Arguments.data(), environ);
  posix_spawn_file_actions_destroy(&Actions);
  if (Failure != 0)
    fail("found no C compiler '{}'", Words[0]);
  int Status = 0;
  while (waitpid(Child, &Status, 0) < 0 && errno == EINTR)
    ;
  if (Status == 0)
    return;
  std::string Said = contentsOf(Log);
  fail("the C compiler '{}' failed{}{}", Words[0], Said.empty() ? "" : ": ",
       Said.substr(0, Said.find('\n')));
}

} // namespace

std::optional<Member> compileBinary(const Unit &U,
                                    std::span<const Member> Sources,
                                    const Diagnostics &Diags) {
  Member Binary{
      fmt::format("binaries/linux{}/{}.so", 8 * sizeof(void *), U.Identifier),
      {}};
  try {
    ScratchFolder Folder;
    for (const Member &Source : Sources)
      if (!(std::ofstream(Folder / Source.Path) << Source.Bytes << std::flush))
        fail("cannot write '{}'", Folder / Source.Path);
    std::vector<std::string> Command = compilerCommand();
    Command.insert(Command.end(),
                   {"-std=c99", "-O2", "-fPIC", "-shared", "-s",
                    "-DHSYNTH_NO_FMI_HEADERS", "-o", Folder / Binary.Path,
                    Folder / Sources.front().Path, "-lm"});
    runCompiler(Command, Folder / "log");
    Binary.Bytes = contentsOf(Folder / Binary.Path);
    if (Binary.Bytes.empty())
      fail("the C compiler '{}' made no library", Command[0]);
    return Binary;
  } catch (const Error &Failure) {
    Diags.report(
        {Severity::Warning,
         {},
         fmt::format("the FMU has sources but no binary: {}", Failure.what()),
         {{Severity::Note,
           {},
           "CC names the compiler; many importers build the sources themselves",
           {}}}});
    return std::nullopt;
  }
}

} // namespace hsynth::fmi
