#include "pricing/breakpoints.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "pricing/patterns.hpp"

namespace choiceopt::pricing {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr std::size_t kBuckets = 256;
constexpr int kMostClimbing = 50;

bool has(std::span<const int> options, int option) {
  return std::ranges::find(options, option) != options.end();
}

// The sets of options whose steps tie them to one price.
std::vector<std::vector<int>> shared_prices(const PriceRules& rules) {
  std::set<std::pair<int, int>> level;
  for (const Step& step : rules.steps())
    if (step.step == 0) level.emplace(step.below, step.above);
  std::vector<int> label(rules.options());
  std::iota(label.begin(), label.end(), 0);
  for (auto [a, b] : level)
    if (label[a] != label[b] && level.contains({b, a}))
      std::ranges::replace(label, int{label[b]}, int{label[a]});
  std::vector<std::vector<int>> sets(rules.options());
  for (int j = 0; j < rules.options(); ++j) sets[label[j]].push_back(j);
  std::erase_if(sets, [](const auto& set) { return set.size() < 2; });
  return sets;
}

}  // namespace

Breakpoints::Breakpoints(const Market& market, PriceRecord& record)
    : market_(market), record_(record), rules_(record.rules()), movers_(shared_prices(rules_)) {
  require(market.options() == rules_.options(), "market and rules differ in their options");
  for (int j = 0; j < market.options(); ++j) movers_.push_back({j});
}

void Breakpoints::rank(int row) {
  Choice first{market_.outside[row]}, second;
  for (int j = 0; j < market_.options(); ++j) {
    Choice next = market_.choice(row, j, prices_[j]);
    if (next.beats(first)) std::swap(next, first);
    if (next.beats(second)) second = next;
  }
  first_[row] = first;
  second_[row] = second;
  work_ += market_.options();
}

void Breakpoints::load(const Prices& prices) {
  prices_ = prices;
  for (auto* choices : {&first_, &second_, &rival_}) choices->resize(market_.rows());
  events_.reserve(market_.rows() + 1);
  long double total = -market_.fixed_cost(prices);
  for (int row = 0; row < market_.rows(); ++row) {
    rank(row);
    total += market_.weight[row] * first_[row].margin;
  }
  value_ = static_cast<double>(total);
}

void Breakpoints::set(std::span<const int> moving, double price) {
  for (int j : moving) prices_[j] = price;
  for (int row = 0; row < market_.rows(); ++row) {
    const bool matters = std::ranges::any_of(moving, [&](int j) {
      return first_[row].option == j || second_[row].option == j ||
             market_.choice(row, j, price).beats(second_[row]);
    });
    if (matters) rank(row);
  }
}

// Each row's choice among the options that stay as they are.
void Breakpoints::find_rivals(std::span<const int> moving) {
  for (int row = 0; row < market_.rows(); ++row) {
    Choice& rival = rival_[row];
    rival = has(moving, first_[row].option) ? second_[row] : first_[row];
    if (!has(moving, rival.option)) continue;
    rival = {market_.outside[row]};
    for (int j = 0; j < market_.options(); ++j)
      if (const Choice next = market_.choice(row, j, prices_[j]);
          next.beats(rival) && !has(moving, j))
        rival = next;
  }
}

double Breakpoints::value_at(std::span<const int> moving, double price) {
  Prices trial = prices_;
  for (int j : moving) trial[j] = price;
  if (!rules_.contains(trial)) return -kInfinity;
  long double total = -market_.fixed_cost(trial);
  for (int row = 0; row < market_.rows(); ++row) {
    Choice best = rival_[row];
    for (int j : moving)
      if (const Choice next = market_.choice(row, j, price); next.beats(best)) best = next;
    total += market_.weight[row] * best.margin;
  }
  work_ += market_.rows() * std::ssize(moving);
  return static_cast<double>(total);
}

// Follows the upper envelope of a row's utilities from `low` to `high`.
void Breakpoints::add_events(int row, std::span<const int> moving, double low, double high,
                             Event& start) {
  struct Line {
    double utility, rise, slope, constant;
  };
  const double weight = market_.weight[row];
  auto line = [&](std::size_t index) {
    if (index == moving.size()) return Line{rival_[row].utility, 0, 0, weight * rival_[row].margin};
    const Offer& offer = market_.row(row)[moving[index]];
    return Line{offer.utility, offer.sensitivity, weight, -weight * offer.cost};
  };
  Line current = line(moving.size());
  for (std::size_t index = 0; index < moving.size(); ++index) {
    const Line next = line(index);
    const Choice theirs{next.utility + next.rise * low, next.slope * low + next.constant};
    if (next.utility > -kInfinity && theirs.beats({current.utility + current.rise * low,
                                                   current.slope * low + current.constant}))
      current = next;
  }
  start.slope += current.slope;
  start.constant += current.constant;
  while (true) {
    Line next = current;
    double crossing = kInfinity;
    for (std::size_t index = 0; index <= moving.size(); ++index) {
      const Line other = line(index);
      if (!(other.rise > current.rise) || other.utility == -kInfinity) continue;
      const double price = (current.utility - other.utility) / (other.rise - current.rise);
      if (price < crossing) crossing = price, next = other;
    }
    if (!(crossing <= high)) return;
    const double size = std::abs(current.utility) + std::abs(next.utility);
    events_.push_back({std::max(crossing, low), next.slope - current.slope,
                       next.constant - current.constant,
                       2 * kEpsilon * (size / (next.rise - current.rise) + std::abs(crossing))});
    current = next;
  }
}

// The best price in exact arithmetic, with a value that leaves out fixed costs. The objective rises
// between breakpoints, and at one, each tied row takes the side that earns more.
Breakpoints::Peak Breakpoints::sweep(std::span<const int> moving, const Box& box) {
  const double low = box.low[moving[0]], high = box.high[moving[0]];
  Event line{};
  events_.clear();
  for (int row = 0; row < market_.rows(); ++row) add_events(row, moving, low, high, line);
  work_ += 4 * (market_.rows() * std::ssize(moving) + std::ssize(events_));

  // Only the buckets of events that could hold the peak are sorted.
  const double scale = high > low ? std::min((kBuckets - 1) / (high - low), 1e300) : 0;
  auto bucket_of = [&](double price) { return static_cast<std::size_t>((price - low) * scale); };
  std::array<Event, kBuckets> change{};
  std::array<double, kBuckets> jumps{};
  for (const Event& event : events_) {
    const auto bucket = bucket_of(event.price);
    change[bucket].slope += event.slope;
    change[bucket].constant += event.constant;
    jumps[bucket] += std::max(0.0, event.slope * event.price + event.constant);
  }
  std::array<Event, kBuckets> entry;
  std::array<double, kBuckets> ceiling;
  std::span<const double> levels;
  for (int j : moving)
    if (levels.empty()) levels = rules_.levels(j, box);
  double floor = -kInfinity, weight = std::reduce(market_.weight.begin(), market_.weight.end());
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    const double width = (high - low) / (kBuckets - 1), price = low + bucket * width;
    entry[bucket] = line;
    if (levels.empty()) floor = std::max(floor, line.slope * price + line.constant);
    ceiling[bucket] = line.slope * price + line.constant + jumps[bucket] + weight * width;
    line.slope += change[bucket].slope;
    line.constant += change[bucket].constant;
  }
  std::erase_if(events_,
                [&](const Event& event) { return ceiling[bucket_of(event.price)] < floor; });
  if (levels.empty()) events_.push_back({high, 0, 0, 0});
  for (double level : levels) events_.push_back({level, 0, 0, -1});
  std::ranges::sort(events_, {}, &Event::price);

  Peak best;
  std::size_t bucket = kBuckets;
  for (auto event = events_.begin(); event != events_.end();) {
    if (bucket_of(event->price) != bucket) line = entry[bucket = bucket_of(event->price)];
    Peak peak{event->price, line.slope * event->price + line.constant};
    bool allowed = levels.empty();
    for (; event != events_.end() && event->price == peak.price; ++event) {
      peak.value += std::max(0.0, event->slope * peak.price + event->constant);
      peak.error = std::max(peak.error, event->error);
      allowed |= event->error < 0;
      line.slope += event->slope;
      line.constant += event->constant;
    }
    if (allowed && peak.value > best.value) best = peak;
  }
  return best;
}

// Moves the options to their best common price, or withdraws them, if that gains.
bool Breakpoints::improve(std::span<const int> moving) {
  find_rivals(moving);
  Peak best{prices_[moving[0]], value_ + 1e-12 * std::abs(value_)};
  bool gains = false;
  auto consider = [&](double price) {
    const double value = value_at(moving, price);
    if (value > best.value) best = {price, value}, gains = true;
  };
  if (offered(prices_[moving[0]])) consider(kNotOffered);
  if (const auto box = rules_.around(prices_, moving)) {
    const Peak peak = sweep(moving, *box);
    // Rounding can put a breakpoint on the wrong side of its tie, so its neighbours are tried too.
    if (offered(peak.price) && peak.price != prices_[moving[0]]) {
      consider(peak.price);
      if (peak.error > 0 && rules_.levels(moving[0], *box).empty())
        for (double shift : {-peak.error, peak.error})
          consider(rules_.nearest(moving[0], *box, peak.price + shift));
    }
  }
  if (!gains) return false;
  set(moving, best.price);
  value_ = best.value;
  record_.offer(prices_, value_);
  return true;
}

// Moves all continuous prices at once, as far as no row changes its choice.
bool Breakpoints::climb() {
  Box box = rules_.whole();
  int moving = 0;
  for (int j = 0; j < rules_.options(); ++j) {
    box.fixings[j] = offered(prices_[j]) ? Fix::Open : Fix::Closed;
    if (!offered(prices_[j])) continue;
    // The more rows there are, the nearer their ties lie.
    const double share = rules_.levels(j, box).empty() ? std::min(1.0, 50.0 / market_.rows()) : 0;
    const double reach = share * (box.high[j] - box.low[j]);
    box.low[j] = std::max(box.low[j], prices_[j] - reach);
    box.high[j] = std::min(box.high[j], prices_[j] + reach);
    moving += reach > 0;
  }
  if (moving < 2 || moving > kMostClimbing || rules_.options() > 4 * kMostClimbing) return false;
  Rows rows{{}, std::vector<double>(rules_.options()), std::vector<double>(rules_.options())};
  Pattern pattern;
  for (int row = 0; row < market_.rows(); ++row) {
    const auto [utility, margin, option] = first_[row];
    auto swing = [&](int j) {
      return j < 0 ? 0 : std::abs(market_.row(row)[j].sensitivity) * (box.high[j] - box.low[j]);
    };
    if (utility - second_[row].utility <= swing(option) + swing(second_[row].option))
      pattern.emplace_back(row, option);
    else if (option >= 0)
      rows.weight[option] += market_.weight[row];
  }
  const double before = value_;
  Prices best = prices_;
  for (const Prices& prices : best_prices(market_, rules_, box, rows, pattern)) {
    if (const double value = market_.value(prices); value > value_) best = prices, value_ = value;
    work_ += std::ssize(market_.offers);
  }
  if (value_ > before) load(best);
  record_.offer(prices_, value_);
  return value_ > before + 1e-9 * std::abs(before);
}

void Breakpoints::descend(const Prices& prices) {
  if (!rules_.contains(prices)) return;
  load(prices);
  record_.offer(prices_, value_);
  // Prices that are tied to each other can creep up by turns, so the rounds are counted.
  const std::size_t count = movers_.size();
  for (std::size_t step = 0, idle = 0; idle < count && step < 30 * count; ++step) {
    if (record_.clock().stopped()) return;
    std::vector<int> moving = movers_[step % count];
    if (moving.size() > 1) std::erase_if(moving, [&](int j) { return !offered(prices_[j]); });
    idle = !moving.empty() && improve(moving) ? 1 : idle + 1;
    if (idle == count && value_ >= record_.value() && climb()) idle = 0;
  }
}

// Moves all prices a little, or a few of them anywhere, and flips what is offered.
void Breakpoints::kick(Prices& prices, std::mt19937_64& random) const {
  const Box& whole = rules_.whole();
  auto uniform = [&] { return static_cast<double>(random() >> 11) * 0x1p-53; };
  std::vector<int> order;
  if (random() % 3 == 0) {
    const double shift = 0.3 * (uniform() - 0.5);
    for (int j = 0; j < rules_.options(); ++j)
      if (offered(prices[j]))
        prices[j] = rules_.nearest(j, whole, prices[j] + shift * (whole.high[j] - whole.low[j]));
  } else {
    for (auto moves = 1 + random() % 3; moves > 0; --moves) {
      const int j = static_cast<int>(random() % rules_.options());
      const double price = std::lerp(whole.low[j], whole.high[j], uniform());
      const bool drop =
          offered(prices[j]) && rules_.feasible().forced()[j] == Fix::Free && random() % 2;
      prices[j] = drop ? kNotOffered : rules_.nearest(j, whole, price);
      order.push_back(j);
    }
  }
  // The rest follow in random order, so that any of them may be the one to make room.
  for (int j = 0; j < rules_.options(); ++j)
    order.push_back(static_cast<int>(random() % rules_.options()));
  if (auto fitted = rules_.fit(whole, prices, order)) prices = std::move(*fitted);
}

void Breakpoints::iterate(int patience, std::int64_t budget, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const std::int64_t spent = work_;
  for (int failures = 0; failures < patience && work_ - spent < budget; ++failures) {
    auto prices = record_.prices();
    if (!prices || record_.clock().stopped() || record_.proven()) return;
    const double before = record_.cutoff();
    kick(*prices, random);
    descend(*prices);
    if (record_.value() > before) failures = -1;
  }
}

}  // namespace choiceopt::pricing
