// The log that `--debug-only` turns on: what a search tried, what that scored,
// and why it stopped.
//
//     HSYNTH_DEBUG(Size, "{} locations score {:.4g}", Size, scoreOf(Fit));
//
// writes "[size] 3 locations score 0.1234" to standard error. The arguments are
// evaluated only if the topic is on. The lines are for people, and may change.

#ifndef HSYNTH_SUPPORT_DEBUGLOG_H
#define HSYNTH_SUPPORT_DEBUGLOG_H

#include <fmt/core.h>

#include <cstdint>
#include <string>

namespace hsynth {

/// DebugLog.cpp has their names, in this order.
enum class DebugTopic : uint8_t {
  Data,     ///< The noise, jumps and outliers that were found.
  Size,     ///< The best candidate of each size, and the choice among them.
  Search,   ///< Every candidate that was tried, and its score.
  Triggers, ///< The conditions that were tried for each transition.
  Check,    ///< The search for an execution along a trace.
  Fit,      ///< How each Levenberg-Marquardt fit ended.
  Steps     ///< Each step of those fits.
};

/// The topics' names, separated by commas.
std::string debugTopicNames();

/// Turns on the topics in the comma-separated \p List, and all others off.
/// Throws Error for an unknown one. While any is on, parallel loops run in
/// order, so that the log is the same on any machine.
void setDebugTopics(std::string_view List);

bool isDebugging();
bool isDebugging(DebugTopic Topic);
void writeDebugLine(DebugTopic Topic, std::string_view Text);

} // namespace hsynth

#define HSYNTH_DEBUG(TOPIC, ...)                                               \
  (::hsynth::isDebugging(::hsynth::DebugTopic::TOPIC)                          \
       ? ::hsynth::writeDebugLine(::hsynth::DebugTopic::TOPIC,                 \
                                  ::fmt::format(__VA_ARGS__))                  \
       : void())

#endif // HSYNTH_SUPPORT_DEBUGLOG_H
