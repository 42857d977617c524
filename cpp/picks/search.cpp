#include "picks/search.hpp"

#include <cmath>
#include <utility>

namespace choiceopt::picks {
namespace {

constexpr int kKicks = 2, kPatience = 200;  // at once, and in vain before they end

// How many nodes fit a megabyte, going by their states and by a few of their candidates. Where they
// are large, there are fewer walkers and each holds fewer siblings.
int nodes_per_megabyte(const Ground& ground) {
  const auto bytes = sizeof(Line) * ground.model->empty.rows.size() + 2 * ground.costs.size();
  return static_cast<int>((1 << 20) / bytes);
}

std::unique_ptr<Model> first_model(const Source& source) {
  if (source.logit) return logit_model(source);
  if (std::ranges::all_of(source.extremes, &Extremes::flat)) return cover_model(source);
  // Where rows must be served, plans tend to differ by less than a byte can tell.
  return first_choice_model(source, std::ranges::min(source.outside) > -kInfinity);
}

}  // namespace

Search::Search(Source source, const FeasibleSet& feasible, std::vector<double> costs, double gap)
    : bound(source.ceiling),
      source_(std::move(source)),
      // A hair inside the record's gap, whose value of the same plan may be rounded differently.
      ground_{source_,
              feasible,
              Limits(feasible),
              std::move(costs),
              0.999 * std::max(gap, 1e-9),
              first_model(source_),
              std::vector<std::uint8_t>(source_.options)} {
  require(feasible.options() == options() && std::ssize(ground_.costs) == options(),
          "utilities, costs and feasible differ in their options");
  for (double cost : ground_.costs) bound -= std::min(cost, 0.0) * (1 + kRounding);
}

void Search::adopt(const Plan& plan) {
  if (!ground_.feasible.contains(plan)) return;
  Incumbent other;
  for (int option : ground_.limits.free)
    if (plan[option]) other.picked.push_back(option);
  other.value = ground_.value(other.picked);
  if (other.value > best_.value && ground_.plan(other.picked) == plan) best_ = other;
}

Walker Search::walker(double target) const {
  Walker fresh(ground_);
  fresh.best = best_;
  fresh.target = target;
  return fresh;
}

void Search::collect(Walker& walker) {
  if (walker.best.value > best_.value) best_ = walker.best;
  work += std::exchange(walker.work, 0);
  checking_ += std::exchange(walker.checking, 0);
  nodes += std::exchange(walker.visited, 0);
}

void Search::begin(Pass& pass, double target) {
  pass.walkers.assign(std::clamp(4 * nodes_per_megabyte(ground_), 4, 16), walker(target));
  pass.over = false;
  Walker& first = pass.walkers[0];
  first.dive({});
  pass.work += first.work;
  collect(first);
  bound = std::min(bound, first.bound());
}

// Each idle walker takes every other child of the shallowest node that has two to spare.
void Search::share_out(Pass& pass) {
  for (Walker& idle : pass.walkers) {
    if (!idle.idle()) continue;
    Node* chosen = nullptr;
    auto order = [](const Node* node) { return std::pair(node->picked.size(), node->stride); };
    for (Walker& busy : pass.walkers)
      for (Node& node : busy.nodes())
        if (node.left > 1 && (!chosen || order(&node) < order(chosen)) &&
            node.bound(node.next + node.stride) > busy.cutoff())
          chosen = &node;
    if (!chosen) return;
    idle.take(*chosen, chosen->next + chosen->stride, 2 * chosen->stride);
    chosen->stride *= 2;
  }
}

// Walkers learn of each other's plans only between rounds, so their timing changes nothing.
void Search::round(Pass& pass) {
  for (Walker& walker : pass.walkers) walker.best = best_;
  share_out(pass);
  const std::int64_t portion = std::clamp<std::int64_t>(work / 128, 10'000, 2'000'000);
  const int width = std::clamp(nodes_per_megabyte(ground_), 1, Walker::kWidth);
  parallel_for(static_cast<int>(pass.walkers.size()), [&](int index) {
    if (source_.clock.stopped()) return;
    Walker& walker = pass.walkers[index];
    while (!walker.idle() && walker.work < portion) walker.step(width);
  });
  double highest = -kInfinity;
  pass.over = true;
  for (Walker& walker : pass.walkers) {
    pass.work += walker.work;
    collect(walker);
    // Two passes may order the root differently, and must not each drop one of a pair of twins.
    if (&pass == &proof_)
      for (int option : walker.dominated) ground_.dominated[option] = ground_.any_dominated = true;
    walker.dominated.clear();
    highest = std::max(highest, walker.bound());
    pass.over &= walker.idle();
  }
  bound = std::min(bound, highest);
}

// Swaps pick after pick of the best plan while that helps. In a long search, a tenth of the work
// does the same from plans in which a random option and the greedy heuristic replace several picks.
void Search::improve() {
  const auto& free = ground_.limits.free;
  if (ground_.limits.most < 2) return;
  if (best_.value > polished_) {
    Walker own = walker();
    own.descend();
    collect(own);
    polished_ = best_.value;
    failures_ = 0;
  }
  if (failures_ >= kPatience || 10 * kicking_ + 5'000'000 > proof_.work) return;
  std::vector<std::vector<int>> starts(kKicks, best_.picked);
  for (auto& kept : starts) {
    for (auto drops = 2 + random_() % (kept.size() + 1); drops > 0 && !kept.empty(); --drops)
      kept.erase(kept.begin() + random_() % kept.size());
    const int fresh = free[random_() % free.size()];
    if (std::ranges::find(kept, fresh) == kept.end()) kept.push_back(fresh);
  }
  std::vector<Walker> walkers(kKicks, Walker(ground_));
  parallel_for(kKicks, [&](int index) {
    walkers[index].dive(starts[index]);
    if (walkers[index].best.value > -kInfinity) walkers[index].descend();
  });
  for (Walker& own : walkers) kicking_ += own.work, collect(own);
  failures_ += kKicks;
}

void Search::advance(std::int64_t amount) {
  const std::int64_t until = work + amount, pairs = std::int64_t{source_.rows} * options();
  while (!finished && work < until && !source_.clock.stopped()) {
    if (ground_.model->coarse && checking_ > 8 * pairs + work / 4) {
      // Too many plans pass the model only to fail in double precision.
      ground_.model = first_choice_model(source_, false);
      std::ranges::fill(ground_.dominated, 0);
      proof_ = scout_ = {};
    }
    if (proof_.over) begin(proof_, -kInfinity);
    improve();
    round(proof_);
    // The proof lowers the bound only near its end. So a tenth of a long search goes to passes that
    // look only for plans far above the best, each of which leaves its target as a bound.
    if (!proof_.over && 10 * scout_.work + 20'000'000 < proof_.work && best_.value > -kInfinity) {
      if (scout_.over) begin(scout_, best_.value + 0.7 * (bound - best_.value));
      round(scout_);
    }
    finished = proof_.over || bound <= walker().cutoff();
  }
}

// Knuth's estimate: the work at each node of a random dive, divided by the chance of getting there.
// Early children have the most below them, and are drawn more often.
double Search::forecast(std::int64_t amount) {
  if (proof_.over && !finished) begin(proof_, -kInfinity);
  improve();
  Walker root = walker(), diver = walker();
  root.start({}, ground_.limits.most);
  double total = 0;
  int dives = 0;
  for (; !root.idle() && dives < (diver.work < amount ? 500 : 6); ++dives) {
    if (source_.clock.stopped()) break;
    diver.take(root.nodes()[0], 0, 1);
    for (double weight = 1; !diver.idle();) {
      Node& node = diver.nodes()[0];
      int live = 1;
      while (node.bound(live) > diver.cutoff()) ++live;
      const double draw = random_() * 0x1p-32;
      node.next = static_cast<int>(live * draw * draw);
      node.stride = static_cast<int>(node.candidates.size());
      weight /= std::sqrt((node.next + 1.0) / live) - std::sqrt(1.0 * node.next / live);
      const std::int64_t before = diver.work++;
      diver.step(1);
      total += weight * static_cast<double>(diver.work - before);
    }
  }
  collect(root);
  collect(diver);
  return total / std::max(dives, 1);
}

}  // namespace choiceopt::picks
