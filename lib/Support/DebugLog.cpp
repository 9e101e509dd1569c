#include "hsynth/Support/DebugLog.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Spelling.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>

namespace hsynth {

static constexpr auto TopicNames = std::to_array<std::string_view>(
    {"data", "size", "search", "triggers", "check", "fit", "steps"});

/// A bit for each topic that is on.
static std::atomic<unsigned> ActiveTopics = 0;

std::string debugTopicNames() {
  return fmt::to_string(fmt::join(TopicNames, ", "));
}

void setDebugTopics(std::string_view List) {
  unsigned Topics = 0;
  while (!List.empty()) {
    std::string_view Name = List.substr(0, List.find(','));
    List.remove_prefix(std::min(Name.size() + 1, List.size()));
    const auto *Found = std::ranges::find(TopicNames, Name);
    if (Found == TopicNames.end()) {
      std::vector<std::string> Known(TopicNames.begin(), TopicNames.end());
      throw Error(fmt::format("unknown debug topic '{}'{}", Name,
                              didYouMean(Name, Known)))
          .note("the topics are " + debugTopicNames());
    }
    Topics |= 1U << (Found - TopicNames.begin());
  }
  ActiveTopics = Topics;
}

bool isDebugging() { return ActiveTopics != 0; }

bool isDebugging(DebugTopic Topic) {
  return (ActiveTopics >> static_cast<unsigned>(Topic) & 1) != 0;
}

void writeDebugLine(DebugTopic Topic, std::string_view Text) {
  std::string Line =
      fmt::format("[{}] {}\n", TopicNames[static_cast<size_t>(Topic)], Text);
  std::fputs(Line.c_str(), stderr);
}

} // namespace hsynth
