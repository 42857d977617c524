// The objective sum of weight * N / D over rows, less fixed costs, where N and D are each a
// constant plus one function of the price of every offered option.
#pragma once

#include <array>

#include "pricing/rules.hpp"

namespace choiceopt::ratios {

using pricing::PriceBox;
using pricing::PriceRules;

struct Interval {
  double width() const { return high - low; }

  double low, high;
};

// Arrays of terms hold D and then N for each row in turn, divided by exp(shift) of the row.
class Curves {
 public:
  // A row's ratio is `steady` + constant / D if every term of N is `steady` times that of D; for
  // other rows, `steady` is NaN.
  Curves(std::vector<double> weights, std::vector<double> steady, std::vector<double> costs);
  virtual ~Curves() = default;

  int rows() const { return static_cast<int>(weights_.size()); }
  int options() const { return static_cast<int>(costs_.size()); }
  double weight(int row) const { return weights_[row]; }
  double steady(int row) const { return steady_[row]; }
  bool is_steady(int row) const { return !std::isnan(steady_[row]); }
  virtual bool is_concave(int row) const = 0;  // steady, with a constant that is not positive
  const std::vector<double>& costs() const { return costs_; }

  double value(const Prices& prices) const;

  virtual void constants(const double* shifts, double* terms) const = 0;
  virtual void at(int option, double price, const double* shifts, double* terms) const = 0;

  // Rough limits on the log of a row's D, and on its ratio, for the feasible plans of a box.
  virtual Interval log_size(int row, const PriceBox& box) const = 0;
  virtual Interval ratio(int row, const PriceBox& box) const = 0;

  // Drops the prices at which one option alone takes some row's D above exp(limit).
  virtual bool clip(const PriceRules&, PriceBox&, const double* /*limits*/) const { return true; }

  // For a cell of prices and the terms at its ends: bounds on the terms' weighted sum, and on minus
  // its second derivative.
  struct Shape {
    double most, bend;
  };
  virtual Shape shape(int option, Interval cell, const double* left, const double* right,
                      const double* weights) const = 0;

  // One row's two terms where b * D + a * N is level within a cell, if it is anywhere.
  virtual std::optional<std::array<double, 2>> crest(int /*option*/, int /*row*/, Interval /*cell*/,
                                                     double /*shift*/, double /*b*/,
                                                     double /*a*/) const {
    return std::nullopt;
  }

  // Throws unless the functions are known at every price that the rules allow.
  virtual void require_covers(const PriceRules& rules) const;

 private:
  std::vector<double> weights_, steady_, costs_;
};

}  // namespace choiceopt::ratios
