#include "ratios/oracle.hpp"

#include <algorithm>

#include "ratios/conic_cuts.hpp"
#include "ratios/relaxation.hpp"

namespace choiceopt::ratios {
namespace {

class MixtureMoves : public Moves {
 public:
  explicit MixtureMoves(const MixtureOracle& oracle)
      : mixture_(oracle.mixture()), costs_(oracle.costs()), baskets_(mixture_.rows()) {}

  double price(const Plan& plan, std::span<double> flip) override {
    offered_ = offered_in(plan);
    earned_ = 0;
    std::ranges::fill(flip, 0);
    for (int row = 0; row < mixture_.rows(); ++row) {
      baskets_[row] = mixture_.basket(row, offered_);
      earned_ += mixture_.weight(row) * baskets_[row].reward;
      mixture_.add_with_each(row, baskets_[row], flip.data());
    }
    double value = earned_;
    for (int j = 0; j < mixture_.options(); ++j) flip[j] -= earned_ + costs_[j];
    for (int j : offered_) {
      flip[j] = costs_[j] - earned_;
      for (int row = 0; row < mixture_.rows(); ++row)
        flip[j] += mixture_.weight(row) * without(row, j).reward;
      value -= costs_[j];
    }
    work += std::int64_t{mixture_.rows()} * (mixture_.options() + 8 * std::ssize(offered_));
    return value;
  }

  void swaps(int dropped, std::span<const double>, std::span<double> gain) override {
    std::ranges::fill(gain, 0);
    for (int row = 0; row < mixture_.rows(); ++row)
      mixture_.add_with_each(row, without(row, dropped), gain.data());
    for (int j = 0; j < mixture_.options(); ++j) gain[j] += costs_[dropped] - costs_[j] - earned_;
    work += std::int64_t{mixture_.rows()} * (20 + mixture_.options() / 2);
  }

 private:
  // Taking out an option that holds most of the row would leave only rounding, so it starts anew.
  Basket without(int row, int option) const {
    const Basket& whole = baskets_[row];
    const double utility = mixture_.utilities(row)[option];
    if (utility == -kInfinity) return whole;
    const double share = std::exp(utility - whole.log_size);
    if (share > 0.5) return mixture_.basket(row, offered_, option);
    return {(whole.reward - share * mixture_.rewards(row)[option]) / (1 - share),
            whole.log_size + std::log1p(-share)};
  }

  const Mixture& mixture_;
  const std::vector<double>& costs_;
  std::vector<int> offered_;
  std::vector<Basket> baskets_;
  double earned_ = 0;
};

}  // namespace

MixtureOracle::MixtureOracle(Mixture mixture, std::vector<double> costs)
    : Oracle(std::move(costs)), mixture_(std::move(mixture)) {
  require(options() == mixture_.options() && options() > 0, "costs need one number per option");
}

double MixtureOracle::value(const Plan& plan) const {
  const auto offered = offered_in(plan);
  double total = -fixed_cost(plan);
  for (int row = 0; row < mixture_.rows(); ++row)
    total += mixture_.weight(row) * mixture_.basket(row, offered).reward;
  return total;
}

std::unique_ptr<Moves> MixtureOracle::moves() const {
  return std::make_unique<MixtureMoves>(*this);
}

Terms MixtureOracle::terms() const {
  Terms terms;
  for (int row = 0; row < mixture_.rows(); ++row) {
    terms.constant += mixture_.weight(row) * mixture_.least(row);
    terms.weight.push_back(mixture_.weight(row) * spread(row));
  }
  return terms;
}

std::vector<double> MixtureOracle::term_values(const Plan& plan) const {
  const auto offered = offered_in(plan);
  std::vector<double> values(mixture_.rows(), 1.0);
  for (int row = 0; row < mixture_.rows(); ++row)
    if (spread(row) > 0)
      values[row] = std::clamp(
          (mixture_.basket(row, offered).reward - mixture_.least(row)) / spread(row), 0.0, 1.0);
  return values;
}

void MixtureOracle::separate(std::string_view kind, std::span<const double> point,
                             Cuts& cuts) const {
  require(kind == "exact", "unknown kind of cut");
  ConicCuts conic(mixture_, Fixings(options(), Fix::Free), nullptr);
  conic.aim(point);
  const bool whole = std::ranges::all_of(point, [](double x) { return x == 0 || x == 1; });
  std::vector<double> dense(options());
  std::vector<Coefficient> sparse;
  for (int row = 0; row < mixture_.rows(); ++row) {
    sparse.clear();
    if (!(spread(row) > 0)) {
      cuts.offer(row, 1, 1, sparse);
      continue;
    }
    const double constant = whole ? conic.rounded_cut(row, dense) : conic.cut(row, dense);
    for (int j = 0; j < options(); ++j)
      if (dense[j] != 0) sparse.push_back({j, dense[j]});
    cuts.offer(row, spread(row), constant - mixture_.least(row), sparse);
  }
}

std::unique_ptr<Relaxation> MixtureOracle::relax(const FeasibleSet& feasible,
                                                 const Plan& hint) const {
  return std::make_unique<CutRelaxation>(*this, feasible, hint);
}

}  // namespace choiceopt::ratios
