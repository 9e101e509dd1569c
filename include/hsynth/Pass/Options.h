// Options of passes. Name, help, default and bounds are stated once, and drive
// parsing, validation, `--list-passes` and the pass reference.

#ifndef HSYNTH_PASS_OPTIONS_H
#define HSYNTH_PASS_OPTIONS_H

#include "hsynth/Support/Numbers.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

class Option;

/// Something with options, which are its data members.
class OptionOwner {
public:
  OptionOwner() = default;
  OptionOwner(const OptionOwner &) = delete;
  OptionOwner &operator=(const OptionOwner &) = delete;

  const std::vector<Option *> &options() const { return Options; }
  /// Null if there is no such option.
  Option *findOption(std::string_view Name) const;

private:
  friend class Option;
  std::vector<Option *> Options;
};

class Option {
public:
  Option(OptionOwner &Owner, std::string Name, std::string Help,
         std::string Default);
  Option(const Option &) = delete;
  Option &operator=(const Option &) = delete;
  virtual ~Option() = default;

  /// Throws an Error that says what was expected.
  void set(std::string_view Text);
  /// The text that it was set to, if any.
  const std::optional<std::string> &given() const { return Given; }
  /// What it takes, such as "a whole number from 1 to 1000".
  virtual std::string expects() const = 0;

  const std::string Name, Help;
  /// Empty if the pass decides from the data; the help then says how.
  const std::string Default;

protected:
  /// Stores \p Text if it is valid.
  virtual bool parse(std::string_view Text) = 0;

private:
  std::optional<std::string> Given;
};

/// Off unless given: `name`, `name=true` or `name=false`.
class FlagOption final : public Option {
public:
  FlagOption(OptionOwner &Owner, std::string Name, std::string Help);
  std::string expects() const override;
  bool Value = false;

private:
  bool parse(std::string_view Text) override;
};

class CountOption final : public Option {
public:
  CountOption(OptionOwner &Owner, std::string Name, std::string Help,
              std::optional<size_t> Default, size_t Min, size_t Max);
  std::string expects() const override;
  std::optional<size_t> Value;

private:
  bool parse(std::string_view Text) override;
  size_t Min, Max;
};

class NumberOption final : public Option {
public:
  NumberOption(OptionOwner &Owner, std::string Name, std::string Help,
               std::optional<double> Default, double Min,
               double Max = Infinity);
  std::string expects() const override;
  std::optional<double> Value;

private:
  bool parse(std::string_view Text) override;
  double Min, Max;
};

/// One of a few words; the first is the default.
class ChoiceOption final : public Option {
public:
  ChoiceOption(OptionOwner &Owner, std::string Name, std::string Help,
               std::vector<std::string> Choices);
  std::string expects() const override;
  std::string Value;

private:
  bool parse(std::string_view Text) override;
  std::vector<std::string> Choices;
};

/// `scale`, which means the same in every pass that has it.
class ScaleOption {
public:
  explicit ScaleOption(OptionOwner &Owner);
  bool byRange() const { return Choice.Value == "range"; }

private:
  ChoiceOption Choice;
};

/// Text that the pass interprets once it knows the module.
class TextOption final : public Option {
public:
  TextOption(OptionOwner &Owner, std::string Name, std::string Help,
             std::string Expected);
  std::string expects() const override { return Expected; }

private:
  bool parse(std::string_view Text) override { return !Text.empty(); }
  std::string Expected;
};

} // namespace hsynth

#endif // HSYNTH_PASS_OPTIONS_H
