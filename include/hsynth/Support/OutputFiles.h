// Output files that appear together, whole, or not at all.

#ifndef HSYNTH_SUPPORT_OUTPUTFILES_H
#define HSYNTH_SUPPORT_OUTPUTFILES_H

#include "hsynth/Support/Writer.h"

#include <functional>
#include <string>
#include <vector>

namespace hsynth {

/// Whether \p Path is written as it stands rather than replaced: "-", a device,
/// a pipe, or a descriptor such as /dev/stdout or /dev/fd/3.
bool isStream(const std::string &Path);

/// Whether \p Path is a stream that leads where standard output does.
bool isStandardOutput(const std::string &Path);

/// Each output goes to a temporary file beside its destination, and commit()
/// renames them all. An error, a full disk or an interrupt before that leaves
/// every destination as it was, and no temporary file.
class OutputFiles {
public:
  /// \p Inputs are the paths that must not be overwritten.
  explicit OutputFiles(std::vector<std::string> Inputs = {});
  OutputFiles(const OutputFiles &) = delete;
  OutputFiles &operator=(const OutputFiles &) = delete;
  ~OutputFiles();

  /// Throws if \p Path is an input or cannot be written. write() checks this
  /// too; calling it first saves the user from waiting for the error.
  void check(const std::string &Path) const;

  /// "-" is standard output. Streams are written at once.
  void write(const std::string &Path,
             const std::function<void(Writer &)> &Write);

  /// If one file cannot be put in place, the others are put back.
  void commit();

private:
  struct Pending {
    std::string Temporary, Destination;
    /// Whether the old file now has the temporary name.
    bool Exchanged = false;

    /// Sets errno on failure.
    bool putInPlace(bool MayBeUndone);
    void undo();
  };
  /// Removes the temporary files.
  void discard();

  std::vector<std::string> Inputs;
  std::vector<Pending> Files;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_OUTPUTFILES_H
