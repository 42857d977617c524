#include "ranklist/primal_dual.hpp"

#include <algorithm>
#include <cmath>

namespace choiceopt::ranklist {
namespace {

constexpr float kHuge = 1e12f;

// A constraint on shares with less slack than this may bind within a round.
constexpr float kNear = 0.03f;

// Maps NaN to 0, so that a diverged iteration still leaves valid duals.
float tamed(double value) {
  return value > 0 ? static_cast<float>(std::min<double>(value, kHuge)) : 0;
}

float clipped(double value) { return static_cast<float>(std::clamp<double>(value, -kHuge, kHuge)); }

}  // namespace

PrimalDual::PrimalDual(const Context& context, NodeLists& lists, Iterate& iterate,
                       const Fixings& fixings)
    : context_(context), lists_(lists), iterate_(iterate), projection_(context.feasible, fixings) {
  for (int option = 0; option < std::ssize(fixings); ++option)
    if (fixings[option] != Fix::Free) iterate.x[option] = fixings[option] == Fix::Open;
  for (int option : projection_.free_options()) {
    x_.push_back(iterate.x[option]);
    gain_.push_back(lists.gains[option] / (context.mean_weight * iterate.scale));
  }
  number_slots(fixings);
  select();
  pack();
}

void PrimalDual::number_slots(const Fixings& fixings) {
  const Covers& covers = context_.covers;
  slot_of_.assign(covers.size(), -1);
  for (int cover = 0; cover < covers.size(); ++cover) {
    const int option = covers.option[cover];
    const int parent = covers.parent[cover] < 0 ? -1 : slot_of_[covers.parent[cover]];
    if (fixings[option] != Fix::Free) {
      slot_of_[cover] = parent;
    } else if (parent < 0 && cover != option) {
      slot_of_[cover] = slot_of_[option];
    } else {
      slot_of_[cover] = static_cast<int>(slot_option_.size());
      slot_option_.push_back(slot_of_[option]);
      slot_parent_.push_back(parent);
      const float x = static_cast<float>(iterate_.x[option]);
      x_table_.push_back(x);
      cover_table_.push_back(x + (parent < 0 ? 0 : cover_table_[parent]));
      size_table_.push_back(1);
    }
  }
  groups_ = slot_option_.size() > x_.size();
  x_table_.push_back(-1e3f);  // keeps the padding's mu at zero
  cover_table_.push_back(-1e3f);
  size_table_.push_back(1);
  nu_table_.assign(x_table_.size(), 0);
  mu_table_.assign(x_table_.size(), 0);
}

// Picks the entries to work on, and sets the planner's steps from the weight that each option has
// among them.
void PrimalDual::select() {
  const double unit = context_.unit, per_unit = 1 / unit, margin = iterate_.margin();
  std::vector<float> by_nu(x_table_.size()), by_mu(x_table_.size());
  working_.resize(lists_.entries.size() + 1);
  std::size_t count = 0;
  Entry* entry = lists_.entries.data();
  for (int index = 0; index < std::ssize(lists_.rows); ++index) {
    const Row& row = lists_.rows[index];
    const float weight = static_cast<float>(row.weight / context_.mean_weight);
    const std::size_t first = count;
    float later = 0, z = 0;
    for (int k = 0; k < row.size; ++k) later += entry[k].mu;
    for (const Entry* const end = entry + row.size; entry < end; ++entry) {
      const int slot = slot_of_[entry->cover];
      const double surplus = entry->reward - row.level + unit * later;
      later -= entry->mu;
      z += entry->y;
      if (x_table_[slot] + entry->y == 0) entry->nu = tamed(surplus * per_unit);
      const bool on_nu = (entry->y + entry->nu > 0) | (surplus > -margin);
      const bool on_mu = (entry->mu > 0) | ((cover_table_[slot] > z - kNear) & (z < 1 - kNear));
      by_nu[slot] += on_nu ? weight : 0;
      by_mu[slot] += on_mu ? weight : 0;
      working_[count] = entry;
      count += on_nu | on_mu;
    }
    spans_.push_back({index, first, static_cast<int>(count - first)});
  }
  std::ranges::stable_sort(spans_, std::greater{}, &Span::size);

  step_.assign(x_.size(), 1);
  for (auto slot = std::ssize(slot_option_) - 1; slot >= 0; --slot) {
    if (slot_parent_[slot] >= 0) by_mu[slot_parent_[slot]] += by_mu[slot];
    step_[slot_option_[slot]] += by_nu[slot] + by_mu[slot];
  }
  for (double& step : step_) step = kDamping / step;
}

void PrimalDual::pack() {
  const double per_scale = 1 / iterate_.scale;
  const float ratio = static_cast<float>(context_.unit * per_scale);
  std::size_t total = 0;
  for (std::size_t first = 0; first < spans_.size(); first += kLanes) total += spans_[first].size;
  Slice padding{};
  std::ranges::fill(padding.reward, -kHuge);
  std::ranges::fill(padding.slot, static_cast<int>(slot_option_.size()));
  slices_.assign(total, padding);
  blocks_.resize((spans_.size() + kLanes - 1) / kLanes);

  Slice* slices = slices_.data();
  for (std::size_t index = 0; index < spans_.size(); ++index) {
    const Span& span = spans_[index];
    const Row& row = lists_.rows[span.row];
    Block& block = blocks_[index / kLanes];
    const int lane = index % kLanes;
    if (lane == 0) {
      if (index > 0) slices += (&block - 1)->length;
      block.length = span.size;
    }
    // Rewards are measured from the row's level, which keeps their precision where it matters.
    const float weight = block.weight[lane] = static_cast<float>(row.weight / context_.mean_weight);
    block.floor[lane] = clipped((row.fallback - row.level) * per_scale);
    for (int k = 0; k < span.size; ++k) {
      const Entry& entry = *working_[span.first + k];
      const int slot = slices[k].slot[lane] = slot_of_[entry.cover];
      const float nu = slices[k].nu[lane] = ratio * entry.nu;
      const float mu = slices[k].mu[lane] = ratio * entry.mu;
      slices[k].reward[lane] = clipped((entry.reward - row.level) * per_scale);
      slices[k].y[lane] = entry.y;
      block.mu_sum[lane] += mu;
      block.mu_count[lane] += mu > 0;
      nu_table_[slot] += weight * nu;
      mu_table_[slot] += weight * mu;
    }
  }
}

// Steps x along the rows' duals, and fills the tables with x extrapolated.
void PrimalDual::step_planner() {
  const int free = static_cast<int>(x_.size()), slots = static_cast<int>(slot_option_.size());
  for (int slot = slots - 1; slot >= free; --slot) {
    mu_table_[slot_parent_[slot]] += mu_table_[slot];
    nu_table_[slot_option_[slot]] += nu_table_[slot] - mu_table_[slot];
  }
  next_.resize(free);
  for (int j = 0; j < free; ++j)
    next_[j] = x_[j] + step_[j] * (gain_[j] + nu_table_[j] - mu_table_[j]);
  projection_.apply(next_, step_, iterate_.multipliers);
  for (int j = 0; j < free; ++j) x_table_[j] = static_cast<float>(2 * next_[j] - x_[j]);
  x_.swap(next_);
  std::ranges::fill(nu_table_, 0.f);
  std::ranges::fill(mu_table_, 0.f);
  if (!groups_) return;
  std::copy_n(x_table_.begin(), free, cover_table_.begin());
  for (int slot = 0; slot < slots; ++slot) {
    const int parent = slot_parent_[slot];
    const float x = x_table_[slot] = x_table_[slot_option_[slot]];
    cover_table_[slot] = x + (parent < 0 ? 0 : cover_table_[parent]);
    size_table_[slot] =
        parent < 0 ? 1 : size_table_[parent] + (x != 0 && cover_table_[parent] != 0);
  }
}

std::int64_t PrimalDual::run(int iterations, const Clock& clock) {
  const double price_unit = context_.mean_weight * iterate_.scale;
  for (double& multiplier : iterate_.multipliers) multiplier /= price_unit;
  const SweepTables tables{x_table_.data(), groups_ ? cover_table_.data() : nullptr,
                           size_table_.data(), nu_table_.data(), mu_table_.data()};
  for (int iteration = 0; iteration < iterations && !clock.stopped(); ++iteration) {
    step_planner();
    sweep(blocks_, slices_, tables);
  }
  for (double& multiplier : iterate_.multipliers)
    multiplier = std::isfinite(multiplier) ? multiplier * price_unit : 0;
  unpack();
  return iterations * (std::ssize(slices_) * kLanes / 2 + 4 * std::ssize(x_)) +
         6 * std::ssize(lists_.entries);
}

void PrimalDual::unpack() {
  const double ratio = iterate_.scale / context_.unit;
  const Slice* slices = slices_.data();
  for (std::size_t index = 0; index < spans_.size(); ++index) {
    const Span& span = spans_[index];
    const Block& block = blocks_[index / kLanes];
    const int lane = index % kLanes;
    if (lane == 0 && index > 0) slices += (&block - 1)->length;
    Row& row = lists_.rows[span.row];
    const bool at_floor = block.level[lane] == block.floor[lane];
    row.level = std::max(row.fallback, row.level + iterate_.scale * clipped(block.level[lane]));
    if (at_floor) row.level = row.fallback;
    for (int k = 0; k < span.size; ++k) {
      Entry& entry = *working_[span.first + k];
      entry.y = std::min(1.f, slices[k].y[lane]);
      entry.nu = tamed(ratio * slices[k].nu[lane]);
      entry.mu = tamed(ratio * slices[k].mu[lane]);
    }
  }
  for (std::size_t j = 0; j < x_.size(); ++j) iterate_.x[projection_.free_options()[j]] = x_[j];
}

}  // namespace choiceopt::ranklist
