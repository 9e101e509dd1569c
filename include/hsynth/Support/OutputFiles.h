// Output files that appear together, whole, or not at all.

#ifndef HSYNTH_SUPPORT_OUTPUTFILES_H
#define HSYNTH_SUPPORT_OUTPUTFILES_H

#include "hsynth/Support/Writer.h"

#include <functional>
#include <string>
#include <vector>

namespace hsynth {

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

  /// "-" is standard output. It, devices and pipes are written at once.
  void write(const std::string &Path,
             const std::function<void(Writer &)> &Write);

  void commit();

private:
  struct Pending {
    std::string Temporary, Destination;
  };
  std::vector<std::string> Inputs;
  std::vector<Pending> Files;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_OUTPUTFILES_H
