// Linear programs on GLPK.

#include "hsynth/Solver/LinearProgram.h"

#include "GLPKSession.h"
#include "hsynth/Support/Cancellation.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <glpk.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace hsynth {
namespace {

void require(bool Valid) {
  if (!Valid)
    fail("the linear program holds a number that is not finite; the data's "
         "magnitudes may be too far apart");
}

int boundType(double Lower, double Upper) {
  require(Lower < Infinity && Upper > -Infinity);
  if (Lower == -Infinity)
    return Upper == Infinity ? GLP_FR : GLP_UP;
  if (Upper == Infinity)
    return GLP_LO;
  return Lower == Upper ? GLP_FX : GLP_DB;
}

int number(size_t Index) { return static_cast<int>(Index) + 1; }

} // namespace

struct LinearProgram::Backend {
  /// Every call that can allocate, print or fail goes through it.
  std::shared_ptr<GLPKSession> Session = GLPKSession::join();
  glp_prob *Problem = nullptr;
  /// A new cost leaves the basis primal feasible, a new row dual feasible.
  bool CostChanged = false;
  std::vector<int> Numbers;
  std::vector<double> Values;

  LPStatus simplex(int Method, double Tolerance) {
    glp_smcp Settings;
    glp_init_smcp(&Settings);
    Settings.msg_lev = GLP_MSG_OFF;
    Settings.meth = Method;
    // With few columns, steepest edges cost more than the steps that they save.
    constexpr int FewColumns = 40;
    if (Method != GLP_PRIMAL && glp_get_num_cols(Problem) < FewColumns)
      Settings.pricing = GLP_PT_STD;
    Settings.tol_bnd = Settings.tol_dj = Tolerance;
    // Only cycling takes this long.
    Settings.it_lim =
        1000 + 20 * (glp_get_num_rows(Problem) + glp_get_num_cols(Problem));
    int Code = 0;
    Session->run([&] { Code = glp_simplex(Problem, &Settings); });
    if (Code == GLP_EBOUND)
      return LPStatus::Infeasible;
    switch (Code == 0 ? glp_get_status(Problem) : GLP_UNDEF) {
    case GLP_OPT:
      return LPStatus::Optimal;
    case GLP_NOFEAS:
      return LPStatus::Infeasible;
    case GLP_UNBND:
      return LPStatus::Unbounded;
    default:
      return LPStatus::Failed;
    }
  }
};

LinearProgram::LinearProgram() : Impl(std::make_unique<Backend>()) {
  Impl->Session->run([&] { Impl->Problem = glp_create_prob(); });
}

LinearProgram::~LinearProgram() {
  Impl->Session->tryToRun([&] { glp_delete_prob(Impl->Problem); });
}

size_t LinearProgram::addColumn(double Lower, double Upper, double Cost) {
  Impl->Session->run([&] { glp_add_cols(Impl->Problem, 1); });
  size_t Column = columns() - 1;
  setColumnBounds(Column, Lower, Upper);
  require(std::isfinite(Cost));
  glp_set_obj_coef(Impl->Problem, number(Column), Cost);
  return Column;
}

size_t LinearProgram::addRow(std::span<const LinearTerm> Terms, double Lower,
                             double Upper) {
  // GLPK's arrays start at 1.
  Impl->Numbers.assign(1, 0);
  Impl->Values.assign(1, 0);
  for (const LinearTerm &Term : Terms) {
    require(std::isfinite(Term.Coefficient));
    Impl->Numbers.push_back(number(Term.Column));
    Impl->Values.push_back(Term.Coefficient);
  }
  Impl->Session->run([&] {
    glp_set_mat_row(Impl->Problem, glp_add_rows(Impl->Problem, 1),
                    static_cast<int>(Terms.size()), Impl->Numbers.data(),
                    Impl->Values.data());
  });
  setRowBounds(rows() - 1, Lower, Upper);
  return rows() - 1;
}

void LinearProgram::removeRows(std::span<const size_t> Rows) {
  if (Rows.empty())
    return;
  Impl->Numbers.assign(1, 0);
  for (size_t Row : Rows)
    Impl->Numbers.push_back(number(Row));
  Impl->Session->run([&] {
    glp_del_rows(Impl->Problem, static_cast<int>(Rows.size()),
                 Impl->Numbers.data());
  });
}

void LinearProgram::setCost(size_t Column, double Cost) {
  require(std::isfinite(Cost));
  Impl->Session->run(
      [&] { glp_set_obj_coef(Impl->Problem, number(Column), Cost); });
  Impl->CostChanged = true;
}

void LinearProgram::setColumnBounds(size_t Column, double Lower, double Upper) {
  int Type = boundType(Lower, Upper);
  Impl->Session->run([&] {
    glp_set_col_bnds(Impl->Problem, number(Column), Type, Lower, Upper);
  });
}

void LinearProgram::setRowBounds(size_t Row, double Lower, double Upper) {
  int Type = boundType(Lower, Upper);
  Impl->Session->run([&] {
    glp_set_row_bnds(Impl->Problem, number(Row), Type, Lower, Upper);
  });
}

size_t LinearProgram::columns() const {
  return glp_get_num_cols(Impl->Problem);
}

size_t LinearProgram::rows() const { return glp_get_num_rows(Impl->Problem); }

LPStatus LinearProgram::solve() {
  cancellationPoint();
  constexpr double Tight = 1e-10;
  int Method = std::exchange(Impl->CostChanged, false) ? GLP_PRIMAL : GLP_DUALP;
  if (Impl->simplex(Method, Tight) == LPStatus::Optimal)
    return LPStatus::Optimal;
  // Any other verdict may be an artefact of a worn basis or a tight tolerance,
  // so it stands only if a fresh start with a loose tolerance agrees.
  LPStatus Status = LPStatus::Failed;
  for (double Tolerance : {Tight, 1e-8}) {
    glp_std_basis(Impl->Problem);
    Status = Impl->simplex(GLP_PRIMAL, Tolerance);
    if (Status == LPStatus::Optimal)
      return Status;
  }
  // Or of a column whose entries are all tiny, which scaling cures.
  Impl->Session->run([&] { glp_scale_prob(Impl->Problem, GLP_SF_AUTO); });
  glp_std_basis(Impl->Problem);
  bool Solved = Impl->simplex(GLP_PRIMAL, Tight) == LPStatus::Optimal;
  glp_unscale_prob(Impl->Problem);
  return Solved ? LPStatus::Optimal : Status;
}

double LinearProgram::objective() const {
  return glp_get_obj_val(Impl->Problem);
}

double LinearProgram::value(size_t Column) const {
  return glp_get_col_prim(Impl->Problem, number(Column));
}

double LinearProgram::dual(size_t Row) const {
  return glp_get_row_dual(Impl->Problem, number(Row));
}

bool LinearProgram::isSlack(size_t Row) const {
  return glp_get_row_stat(Impl->Problem, number(Row)) == GLP_BS;
}

} // namespace hsynth
