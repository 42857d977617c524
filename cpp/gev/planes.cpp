#include "gev/planes.hpp"

#include <algorithm>
#include <numeric>

#include "common/parallel.hpp"
#include "gev/lift.hpp"

namespace choiceopt::gev {
namespace {

// Newton steps on the level of an inner nest, whose power is mild, and on that of the share.
constexpr int kNestSteps = 2, kShareSteps = 12;

// Covers rounding, also in the vector exp and log.
constexpr double kPadding = 1e-11;

// A nest's linear bound in the block at hand.
struct Stage {
  Sum sum;
  Lanes level;
  Lanes lost, flow, kappa;  // with competitors inside: see cut_lost_share
  std::vector<Lanes> own;   // the coefficients, unless the table's serve
  std::vector<int> slot;
  std::vector<Share> support;
};

struct Work {
  Work(const Table& table_, std::span<const double> x, bool lifted_, Lanes* memory_)
      : table(table_),
        network(table_.capture.model->network),
        nested_rivals(table_.capture.model->nested_rivals),
        lifted(lifted_),
        memory(memory_),
        stages(network.size() + 1),
        terms(table_.layout.arcs),
        gains(table_.layout.free.size()) {
    // The extra stage is Z, over all free options.
    for (int n = 0; n <= network.size(); ++n) {
      Stage& stage = stages[n];
      const bool extra = n == network.size();
      if (extra && !nested_rivals) break;
      const std::size_t count = extra ? gains.size() : table.layout.parts[n].members.size();
      if (!extra && network[n].nests.empty()) {
        stage.slot = table.layout.parts[n].leaf_slot;
      } else {
        stage.own.resize(count);
        stage.slot.resize(count);
        std::iota(stage.slot.begin(), stage.slot.end(), 0);
      }
      stage.sum.slot = stage.slot;
      stage.sum.a = stage.own.data();
      for (std::size_t k = 0; k < count; ++k) {
        const double share = x[table.layout.free[extra ? k : table.layout.parts[n].members[k]]];
        if (share > 0) stage.support.push_back({stage.slot[k], share});
      }
    }
  }

  Lanes constant{};
  const Table& table;
  const Network& network;
  const bool nested_rivals, lifted;
  Lanes* const memory;
  std::vector<Stage> stages;
  std::vector<Lanes> terms, gains;
};

CHOICEOPT_KERNEL void bound_nest(Work& work, int block, int n) {
  const Table& table = work.table;
  const Nest& nest = work.network[n];
  const Layout::Part& part = table.layout.parts[n];
  Stage& stage = work.stages[n];
  stage.sum.base = table.base(block, n);
  if (work.nested_rivals)
    CHOICEOPT_LANES(i) stage.sum.base[i] += table.rival(block, n)[i];
  if (nest.nests.empty()) {
    stage.sum.a = table.leaves(block);
  } else {
    for (Lanes& a : stage.own)
      CHOICEOPT_LANES(i) a[i] = kLeastAttraction;
    for (std::size_t k = 0; k < part.leaf_slot.size(); ++k)
      stage.own[part.leaf_place[k]] = table.leaves(block)[part.leaf_slot[k]];
    for (std::size_t k = 0; k < nest.nests.size(); ++k) {
      const int arc = part.first_arc + static_cast<int>(k);
      const Stage& child = work.stages[nest.nests[k].child];
      const Power power{work.network[nest.nests[k].child].lambda / nest.lambda};
      const Lanes* const powers = table.powers(block, arc);
      auto alone = [powers](std::size_t member, int i) { return powers[member][i]; };
      const Lanes constant = powers ? lift(power, child.sum, child.level, table.scale(block, arc),
                                           stage.own.data(), part.child_place[k], alone)
                                    : lift(power, child.sum, child.level, table.scale(block, arc),
                                           stage.own.data(), part.child_place[k]);
      CHOICEOPT_LANES(i) stage.sum.base[i] += constant[i];
    }
  }
  if (n < work.network.root() || work.nested_rivals)
    stage.level =
        best_level(stage.sum.a, stage.support, work.nested_rivals ? 2 * kNestSteps : kNestSteps);
}

// Bounds Z = -log(lost share) in the extra stage, by the tangent at the nests' levels.
CHOICEOPT_KERNEL void cut_lost_share(Work& work, int block) {
  const Table& table = work.table;
  const int root = work.network.root();
  // Upward: `lost` is the part of a nest's sum that goes to competitors, and then that share.
  for (int n = 0; n <= root; ++n) {
    Stage& stage = work.stages[n];
    Lanes lost = table.rival(block, n);
    int arc = table.layout.parts[n].first_arc;
    for (const Arc& link : work.network[n].nests) {
      const Stage& child = work.stages[link.child];
      const Power power{work.network[link.child].lambda / work.network[n].lambda};
      const Lanes& scale = table.scale(block, arc);
      Lanes& term = work.terms[arc++];
      CHOICEOPT_LANES(i) {
        term[i] = scale[i] * power.value(child.sum.base[i] + child.level[i], i) * child.lost[i];
        lost[i] += term[i];
      }
    }
    CHOICEOPT_LANES(i) {
      stage.lost[i] = (lost[i] + 1e-300) / (stage.sum.base[i] + stage.level[i]);
      stage.flow[i] = stage.kappa[i] = n == root;
    }
  }
  // Downward: `flow` is the share of the lost demand that passes through a nest.
  Stage& z = work.stages.back();
  for (Lanes& a : z.own) a = Lanes{};
  CHOICEOPT_LANES(i) z.sum.base[i] = -vector_log(work.stages[root].lost[i]);
  for (int n = root; n >= 0; --n) {
    Stage& stage = work.stages[n];
    int arc = table.layout.parts[n].first_arc;
    for (const Arc& link : work.network[n].nests) {
      Stage& child = work.stages[link.child];
      const double bend = 1 - work.network[link.child].lambda / work.network[n].lambda;
      const Lanes& term = work.terms[arc++];
      CHOICEOPT_LANES(i) {
        const double flow =
            stage.flow[i] * term[i] / (stage.lost[i] * (stage.sum.base[i] + stage.level[i]));
        child.flow[i] += flow;
        child.kappa[i] += flow * bend;
      }
    }
    const Lanes constant = lift(Logarithm{}, stage.sum, stage.level, stage.kappa, z.own.data(),
                                table.layout.parts[n].members);
    CHOICEOPT_LANES(i)
      z.sum.base[i] +=
          constant[i] - stage.kappa[i] * vector_log(stage.sum.base[i] + stage.level[i]);
  }
  CHOICEOPT_LANES(i) z.sum.base[i] = (z.sum.base[i] > 0 ? z.sum.base[i] : 0) + kPadding;
}

template <class Function>
CHOICEOPT_KERNEL void cut_share(Work& work, int block, const Function& g, Stage& stage,
                                std::span<const int> members) {
  Lanes* const memory = work.memory ? work.memory + block : nullptr;
  if (memory && (*memory)[0] >= 0) {
    stage.level = next_level(g, stage.sum, stage.support, *memory);
  } else {
    stage.level = best_level(stage.sum.a, stage.support,
                             work.lifted && !stage.support.empty() ? kShareSteps : 0);
    if (memory)
      CHOICEOPT_LANES(i)
        (*memory)[i] =
            intercept_at(g, stage.sum.base[i], g.part(stage.level[i], stage.sum.base[i], i), i);
  }
  const Lanes& worth = work.table.capture.block_worth[block];
  Lanes constant;
  if (!work.lifted)
    constant = lift<false>(g, stage.sum, stage.level, worth, work.gains.data(), members);
  else if constexpr (std::is_same_v<Function, Ratio>)
    constant = lift_ratio(g, stage.sum, stage.level, worth, work.gains.data(), members);
  else
    constant = lift(g, stage.sum, stage.level, worth, work.gains.data(), members);
  CHOICEOPT_LANES(i) work.constant[i] += constant[i];
}

CHOICEOPT_KERNEL void cut_blocks(Work& work, int first, int last) {
  const int root = work.network.root();
  for (int block = first; block < last; ++block) {
    for (int n = 0; n <= root; ++n) bound_nest(work, block, n);
    if (work.nested_rivals) {
      cut_lost_share(work, block);
      cut_share(work, block, Saturation{}, work.stages.back(), work.stages.back().slot);
    } else {
      cut_share(work, block, Ratio{work.table.rival(block, root)}, work.stages[root],
                work.table.layout.parts[root].members);
    }
  }
}

double total(const Lanes& lanes) { return std::accumulate(lanes.value, lanes.value + kLanes, 0.0); }

Plane cut(Work work, int first, int last) {
  const Table& table = work.table;
  vectorised<cut_blocks>(work, first, last);
  Plane plane{total(work.constant) * (1 + kPadding), std::vector<double>(work.network.options())};
  for (std::size_t k = 0; k < work.gains.size(); ++k)
    plane.gains[table.layout.free[k]] = total(work.gains[k]) * (1 + kPadding);
  return plane;
}

}  // namespace

Plane make_plane(const Table& table, std::span<const double> x, int first, int last, bool lifted) {
  return cut(Work(table, x, lifted, nullptr), first, last);
}

Plane make_plane(const Table& table, std::span<const double> x, Lanes* memory) {
  const int blocks = table.capture.blocks();
  const int count = tasks_for(blocks * (std::ssize(table.layout.free) + 20), 4000);
  if (count == 1) return cut(Work(table, x, true, memory), 0, blocks);
  const Crew crew(table.capture.threads);
  std::vector<Plane> parts(count);
  parallel_for(count, [&](int index) {
    parts[index] = cut(Work(table, x, true, memory), task_start(blocks, index, count),
                       task_start(blocks, index + 1, count));
  });
  for (std::size_t k = 1; k < parts.size(); ++k) {
    parts[0].constant += parts[k].constant;
    for (std::size_t j = 0; j < x.size(); ++j) parts[0].gains[j] += parts[k].gains[j];
  }
  return parts[0];
}

}  // namespace choiceopt::gev
