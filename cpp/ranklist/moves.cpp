#include "ranklist/moves.hpp"

#include <algorithm>

namespace choiceopt::ranklist {

ListMoves::ListMoves(const Lists& lists, const std::vector<double>& costs)
    : lists_(lists),
      costs_(costs),
      first_(lists.rows()),
      second_(lists.rows()),
      head_(lists.options),
      next_(lists.rows()) {}

double ListMoves::price(const Plan& plan, std::span<double> flip) {
  double value = lists_.constant;
  for (int option = 0; option < lists_.options; ++option) {
    flip[option] = plan[option] ? costs_[option] : -costs_[option];
    value -= plan[option] ? costs_[option] : 0;
  }
  std::ranges::fill(head_, -1);
  for (int row = 0; row < lists_.rows(); ++row) {
    const auto begin = lists_.start[row], first = first_offered(lists_, row, begin, plan);
    const double weight = lists_.weight[row], earned = reward_at(lists_, row, first);
    value += weight * earned;
    for (auto k = begin; k < first; ++k)
      flip[lists_.option[k]] += weight * (lists_.reward[k] - earned);
    work += 8 + first - begin;
    if (first == lists_.start[row + 1]) continue;
    const int chosen = lists_.option[first];
    first_[row] = first;
    second_[row] = first_offered(lists_, row, first + 1, plan);
    flip[chosen] += weight * (reward_at(lists_, row, second_[row]) - earned);
    next_[row] = std::exchange(head_[chosen], row);
    work += second_[row] - first;
  }
  return value;
}

// A swap gains the sum of its two flips, corrected on the rows that chose the dropped option and
// rank the added one above their second choice.
void ListMoves::swaps(int dropped, std::span<const double> flip, std::span<double> gain) {
  const double drop = flip[dropped];
  for (int option = 0; option < lists_.options; ++option) gain[option] = flip[option] + drop;
  work += lists_.options / 2;
  for (int row = head_[dropped]; row >= 0; row = next_[row]) {
    const auto first = first_[row], second = second_[row];
    const double weight = lists_.weight[row], backup = reward_at(lists_, row, second);
    const double spared = weight * (lists_.reward[first] - backup);
    for (auto k = lists_.start[row]; k < first; ++k) gain[lists_.option[k]] += spared;
    for (auto k = first + 1; k < second; ++k)
      gain[lists_.option[k]] += weight * (lists_.reward[k] - backup);
    work += 8 + second - lists_.start[row];
  }
}

}  // namespace choiceopt::ranklist
