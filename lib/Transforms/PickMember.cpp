// The `pick-member` pass.

#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

constexpr std::string_view MemberSyntax =
    "central, random, lowest:LOCATION.VARIABLE or highest:LOCATION.VARIABLE";

/// Names may hold dots, so the whole of \p Slope is compared with each pair.
void findSlope(const Module &M, std::string_view Slope, MemberChoice &Choice) {
  for (uint32_t L = 0; L < M.Locations.size(); ++L)
    for (uint32_t V = 0; V < M.Variables.size(); ++V)
      if (Slope == M.Locations[L] + "." + M.Variables[V] ||
          Slope == quoteIfNeeded(M.Locations[L]) + "." +
                       quoteIfNeeded(M.Variables[V])) {
        Choice.LocationIndex = L;
        Choice.Variable = V;
        return;
      }
  fail("there is no slope '{}'; write LOCATION.VARIABLE, such as {}.{}", Slope,
       M.Locations.front(), M.Variables.front());
}

MemberChoice parseMember(const Module &M, std::string_view Text) {
  using Kind = MemberChoice::Kind;
  if (Text == "central" || Text == "random")
    return {Text == "central" ? Kind::Central : Kind::Random};
  if (!Text.starts_with("lowest:") && !Text.starts_with("highest:"))
    fail("expected a member, {}, but found '{}'", MemberSyntax, Text);
  MemberChoice Choice{Text.starts_with("lowest") ? Kind::Lowest
                                                 : Kind::Highest};
  findSlope(M, Text.substr(Text.find(':') + 1), Choice);
  return Choice;
}

class PickMemberPass final : public Pass {
public:
  PickMemberPass()
      : Pass("pick-member", "Replace the family with one of its members",
             Stage::Family) {}

  void run(Module &M, PassContext &) override {
    if (!M.Point)
      fail("'{}' needs a solution; run 'solve-lp' and 'bound-family' first",
           Name);
    MemberChoice Choice = parseMember(M, Member.given().value_or("central"));
    Choice.Seed = Seed.Value.value_or(0);
    Solution Point = pickMember(M, Choice);
    M.dropAfter(Stage::Polyhedron);
    M.Point = std::move(Point);
  }

private:
  TextOption Member{*this, "member",
                    "The mean of the extreme members, which is the default; a "
                    "random mixture of them; or the extreme of one slope",
                    std::string(MemberSyntax)};
  CountOption Seed{*this, "seed", "Chooses the random member",
                   1,     0,      UINT32_MAX};
};

} // namespace

std::unique_ptr<Pass> createPickMemberPass() {
  return std::make_unique<PickMemberPass>();
}

} // namespace hsynth
