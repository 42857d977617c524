#include "bindings/arrays.hpp"
#include "median/search.hpp"

namespace choiceopt::median {

using namespace bindings;

namespace {

template <class T>
std::span<const T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// A checked Input, with the arrays that it borrows. `start` is empty if it is dense.
struct HeldTable {
  HeldTable(Matrix utilities, Matrix rewards, Array<std::int64_t> start, Array<int> index,
            bool by_pair, Array<double> outside, Array<double> weights, Array<double> costs)
      : arrays{utilities, rewards, start, index, outside, weights, costs},
        input{to_view(utilities, "utilities"),
              to_view(rewards, "rewards"),
              span_of(start),
              span_of(index),
              by_pair,
              span_of(outside),
              span_of(weights),
              span_of(costs)} {
    auto fits = [&](MatrixView view, bool pairs) {
      return view.rows == (pairs ? 1 : input.rows()) &&
             view.columns == (pairs ? index.size() : input.options());
    };
    require(input.rows() > 0 && input.options() > 0 && weights.size() == input.rows() &&
                fits(input.utilities, !input.dense()) &&
                fits(input.rewards, by_pair && !input.dense()),
            "the tables differ in shape");
    if (input.dense()) return;
    require(start.size() == input.rows() + 1 && input.start.front() == 0 &&
                input.start.back() == index.size() && std::ranges::is_sorted(input.start),
            "start must rise from 0 to the number of entries");
    for (int option : input.index)
      require(option >= 0 && option < input.options(), "an option is out of range");
  }

  std::vector<py::object> arrays;
  Input input;
};

}  // namespace

void bind(py::module_& module) {
  py::class_<HeldTable>(module, "MedianInput")
      .def(py::init<Matrix, Matrix, Array<std::int64_t>, Array<int>, bool, Array<double>,
                    Array<double>, Array<double>>())
      .def("seems_aligned", [](const HeldTable& self) { return seems_aligned(self.input); })
      .def(
          "search",
          [](const HeldTable& self, const FeasibleSet& feasible, pricing::PriceRecord& record,
             int ratio, int threads) {
            require(feasible.options() == self.input.options() &&
                        record.rules().options() == feasible.options(),
                    "the rules are for other options");
            search(self.input, feasible, record, std::clamp(ratio, 1, feasible.options()), threads);
          },
          WithoutGil());
}

}  // namespace choiceopt::median
