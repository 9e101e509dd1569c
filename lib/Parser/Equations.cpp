// The equations of flows and resets.

#include "Grammar.h"
#include "Reader.h"

#include <algorithm>
#include <cstring>

namespace hsynth::parser {
namespace {

/// Equations such as `x' = 2 * x - y + 1`, whose offsets are either numbers or,
/// in a shape, `?`. A shape has neither hidden states, inputs nor products.
class Equations {
public:
  Equations(Reader &R, MapKind Kind, bool IsShape)
      : R(R), Names(IsShape ? R.Variables : R.Point),
        States(IsShape ? R.width() : R.States), IsReset(Kind == MapKind::Reset),
        IsShape(IsShape), HasProducts(!IsShape && R.Version > 1), Rows(States) {
    const char *Keyword = R.At;
    Unknown.resize(States);
    Map.B.resize(States);
    if (IsReset)
      fill(Map.A, States);
    read();
    R.skip();
    // What follows a product or a quotient is not missing, only not reached.
    if (R.Position != R.End && std::strchr("*/^(", *R.Position))
      throw R.syntaxError().note(
          HasProducts ? "each term is a number times powers of variables, such "
                        "as 2 * x^2 * y"
                      : "each term is a number, a variable, or a number times "
                        "a variable");
    for (size_t V = 0; V < Rows.size(); ++V) {
      if (!Rows[V] && IsReset)
        Map.A[V][V] = 1;
      else if (!Rows[V])
        throw R.error(
            fmt::format("the flow has no equation for '{}'", Names.Names[V]),
            Keyword);
    }
  }

  AffineMap Map;
  std::vector<bool> Unknown;

private:
  /// The power of each entry of the point that has one.
  using Monomial = std::map<uint32_t, uint64_t>;

  void fill(Matrix &Zeros, size_t Columns) {
    if (!Zeros.empty())
      return;
    R.allocate(States * Columns);
    Zeros.assign(States, State(Columns));
  }

  /// Where the coefficient of \p Product in \p Row is kept.
  double &coefficient(uint32_t Row, const Monomial &Product) {
    fill(Map.A, States);
    size_t Size = Names.Names.size();
    if (auto [V, Power] = *Product.begin(); Product.size() == 1 && Power == 1) {
      if (V < States)
        return Map.A[Row][V];
      fill(Map.Gains, Size - States);
      return Map.Gains[Row][V - States];
    }
    auto [Found, IsNew] = TermIndices.emplace(Product, Map.Terms.size());
    if (IsNew) {
      R.allocate(Size + States);
      Map.Terms.push_back({std::vector<uint32_t>(Size), State(States)});
      for (auto [V, Power] : Product)
        Map.Terms.back().Powers[V] = std::min<uint64_t>(Power, UINT32_MAX);
    }
    return Map.Terms[Found->second].Coefficients[Row];
  }

  /// Reads on from the variable that was scanned last.
  Monomial readProduct() {
    Monomial Product;
    uint32_t V = 0;
    auto Multiply = [&] { ++Product[V = Names.find(R)]; };
    auto Raise = [&] {
      if (R.Count == 0)
        throw R.error("expected a power from 1");
      Product[V] += R.Count - 1;
    };
    Multiply();
    auto Power = -(lit("^") >> Count[Raise]);
    if (HasProducts)
      expect(R, Power >> *(lit("*") >> VariableName[Multiply] >> Power));
    return Product;
  }

  void read() {
    uint32_t Row = 0;
    double Sign = 1;
    std::map<Monomial, const char *> Seen; // In this row.
    auto Begin = [&] {
      Row = IsShape ? Names.find(R) : R.findState();
      once(R, Rows[Row], fmt::format("the equation for '{}'", R.Text));
      Seen.clear();
    };
    auto Scale = [&] { Sign *= R.Number; };
    auto AddProduct = then([&] {
      const char *Start = R.At;
      Monomial Product = readProduct();
      R.At = Start;
      bool IsLinear = Product.size() == 1 && Product.begin()->second == 1;
      once(R, Seen[Product],
           IsLinear ? fmt::format("the term in '{}'", R.Text) : "this product");
      coefficient(Row, Product) = Sign;
    });
    auto AddNumber = [&] {
      once(R, Seen[{}], "the constant term");
      if (IsShape && Sign != 0)
        throw R.error("in dynamics, a constant term is '?' or 0");
      Map.B[Row] = Sign;
    };
    auto AddUnknown = [&] {
      once(R, Seen[{}], "the constant term");
      if (!IsShape)
        throw R.error("only dynamics can leave a term unknown");
      Unknown[Row] = true;
    };

    auto Product = VariableName >> AddProduct;
    auto Factor = Number[Scale] >> (lit("*") >> Product | then(AddNumber));
    auto Sum = signedSum(Sign, Factor | Product | lit("?")[AddUnknown]);
    auto Relate = then([&] {
      IsReset ? expect(R, lit(":=")) : expect(R, lit("'") >> lit("="));
    });
    expect(R, (VariableName[Begin] >> Relate >> Sum) % Comma);
  }

  Reader &R;
  const NameTable &Names;
  size_t States;
  bool IsReset, IsShape, HasProducts;
  std::vector<const char *> Rows;
  std::map<Monomial, size_t> TermIndices;
};

} // namespace

AffineMap readMap(Reader &R, MapKind Kind) {
  AffineMap Map = Equations(R, Kind, /*IsShape=*/false).Map;
  auto AddRow = then([&] { Map.StandardErrors.push_back(readState(R)); });
  expect(R, -(newer("errors") >> AddRow % Comma));
  return Map;
}

MapShape readShape(Reader &R, MapKind Kind) {
  Equations Read(R, Kind, /*IsShape=*/true);
  return {std::move(Read.Map.A), std::move(Read.Unknown)};
}

} // namespace hsynth::parser
