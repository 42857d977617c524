// The objective sum of weight * N / D over rows, less fixed costs, where N and D are each a
// constant plus one function of the price of every offered option.
#pragma once

#include <array>

#include "pricing/rules.hpp"

namespace choiceopt::ratios {

using pricing::Box;
using pricing::PriceRules;
using pricing::Prices;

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
  virtual Interval log_size(int row, const Box& box) const = 0;
  virtual Interval ratio(int row, const Box& box) const = 0;

  // Drops the prices at which one option alone takes some row's D above exp(limit).
  virtual bool clip(const PriceRules&, Box&, const double* /*limits*/) const { return true; }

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

// Logit: an option adds h = exp(utility + sensitivity * p) to D, and (base + slope * p) h to N.
class LogitCurves : public Curves {
 public:
  LogitCurves(MatrixView utilities, MatrixView sensitivity, MatrixView slopes, MatrixView bases,
              std::vector<double> outside, std::vector<double> weights, std::vector<double> steady,
              std::vector<double> costs);

  bool is_concave(int row) const override {
    return is_steady(row) && (steady(row) >= 0 || outside_[row] == -kInfinity);
  }
  void constants(const double* shifts, double* terms) const override;
  void at(int option, double price, const double* shifts, double* terms) const override;
  Interval log_size(int row, const Box& box) const override;
  Interval ratio(int row, const Box& box) const override;
  bool clip(const PriceRules& rules, Box& box, const double* limits) const override;
  Shape shape(int option, Interval cell, const double* left, const double* right,
              const double* weights) const override;
  std::optional<std::array<double, 2>> crest(int option, int row, Interval cell, double shift,
                                             double b, double a) const override;

 private:
  struct Entry {
    double utility, sensitivity, slope, base;
  };
  const Entry* entries(int option) const { return &entries_[std::size_t(option) * rows()]; }

  std::vector<Entry> entries_;
  std::vector<double> outside_;
};

// Any functions, known at each option's levels. Each row's D lies between its `floor` and 1.
class TabledCurves : public Curves {
 public:
  // `terms` holds those of the constants, and then those of every level of every option.
  TabledCurves(std::vector<std::vector<double>> levels, std::vector<double> terms,
               std::vector<double> floors, std::vector<double> weights, std::vector<double> steady,
               std::vector<double> costs);

  bool is_concave(int row) const override {
    return terms_[2 * row + 1] <= steady(row) * terms_[2 * row];
  }
  void constants(const double* shifts, double* terms) const override { read(0, shifts, terms); }
  void at(int option, double price, const double* shifts, double* terms) const override;
  Interval log_size(int row, const Box&) const override { return {std::log(floors_[row]), 0}; }
  Interval ratio(int row, const Box&) const override { return {-largest_[row], largest_[row]}; }
  Shape shape(int, Interval, const double*, const double*, const double*) const override {
    return {kInfinity, kInfinity};
  }
  void require_covers(const PriceRules& rules) const override;

 private:
  void read(std::size_t index, const double* shifts, double* terms) const;

  std::vector<std::vector<double>> levels_;
  std::vector<std::size_t> start_{1};
  std::vector<double> terms_, floors_, largest_;
};

}  // namespace choiceopt::ratios
