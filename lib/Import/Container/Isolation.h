// Runs a library that trusts its input in a process of its own, so that a
// damaged file can neither crash the program nor use up its memory.

#ifndef HSYNTH_IMPORT_CONTAINER_ISOLATION_H
#define HSYNTH_IMPORT_CONTAINER_ISOLATION_H

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace hsynth::table {

using Sender = std::function<void(std::string_view)>;

/// Calls \p Work in a child process that may take \p Bytes more memory and
/// \p Seconds of processor time. Returns what it sends, but nothing unless it
/// returns.
std::optional<std::string>
runIsolated(size_t Bytes, size_t Seconds,
            const std::function<void(const Sender &)> &Work);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_CONTAINER_ISOLATION_H
