#include "hsynth/Pass/Options.h"

#include "hsynth/Support/Diagnostic.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth {
namespace {

template <typename T> std::string printDefault(std::optional<T> Default) {
  return Default ? fmt::to_string(*Default) : "";
}

} // namespace

Option *OptionOwner::findOption(std::string_view Name) const {
  auto Found = std::find_if(Options.begin(), Options.end(),
                            [&](const Option *O) { return O->Name == Name; });
  return Found == Options.end() ? nullptr : *Found;
}

Option::Option(OptionOwner &Owner, std::string Name, std::string Help,
               std::string Default)
    : Name(std::move(Name)), Help(std::move(Help)),
      Default(std::move(Default)) {
  Owner.Options.push_back(this);
}

void Option::set(std::string_view Text) {
  if (!parse(Text))
    fail("option '{}' takes {}, but found '{}'", Name, expects(), Text);
  Given = Text;
}

FlagOption::FlagOption(OptionOwner &Owner, std::string Name, std::string Help)
    : Option(Owner, std::move(Name), std::move(Help), "false") {}

std::string FlagOption::expects() const { return "true or false"; }

bool FlagOption::parse(std::string_view Text) {
  Value = Text.empty() || Text == "true";
  return Value || Text == "false";
}

CountOption::CountOption(OptionOwner &Owner, std::string Name, std::string Help,
                         std::optional<size_t> Default, size_t Min, size_t Max)
    : Option(Owner, std::move(Name), std::move(Help), printDefault(Default)),
      Value(Default), Min(Min), Max(Max) {}

std::string CountOption::expects() const { return describeCounts(Min, Max); }

bool CountOption::parse(std::string_view Text) {
  Value = parseCount(Text, Min, Max);
  return Value.has_value();
}

NumberOption::NumberOption(OptionOwner &Owner, std::string Name,
                           std::string Help, std::optional<double> Default,
                           double Min, double Max)
    : Option(Owner, std::move(Name), std::move(Help), printDefault(Default)),
      Value(Default), Min(Min), Max(Max) {}

std::string NumberOption::expects() const { return describeNumbers(Min, Max); }

bool NumberOption::parse(std::string_view Text) {
  Value = parseNumber(Text);
  return Value && *Value >= Min && *Value <= Max;
}

ChoiceOption::ChoiceOption(OptionOwner &Owner, std::string Name,
                           std::string Help, std::vector<std::string> Choices)
    : Option(Owner, std::move(Name), std::move(Help), Choices.front()),
      Value(Choices.front()), Choices(std::move(Choices)) {}

std::string ChoiceOption::expects() const {
  return fmt::format("{}", fmt::join(Choices, " or "));
}

bool ChoiceOption::parse(std::string_view Text) {
  Value = Text;
  return std::find(Choices.begin(), Choices.end(), Text) != Choices.end();
}

ScaleOption::ScaleOption(OptionOwner &Owner)
    : Choice(Owner, "scale",
             "Weigh each variable by its range, or use the raw units",
             {"range", "none"}) {}

TextOption::TextOption(OptionOwner &Owner, std::string Name, std::string Help,
                       std::string Expected)
    : Option(Owner, std::move(Name), std::move(Help), ""),
      Expected(std::move(Expected)) {}

} // namespace hsynth
