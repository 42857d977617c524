#include "bindings/arrays.hpp"
#include "capture/search.hpp"

namespace choiceopt::capture {

using namespace bindings;

void bind(py::module_& module) {
  // The search borrows the two matrices, so they must not be converted copies.
  py::class_<CaptureSearch>(module, "CaptureSearch")
      .def(py::init([](pricing::PriceRecord& record, const Matrix& utilities,
                       const std::optional<Matrix>& rewards, const Array<std::int64_t>& start,
                       const Array<int>& option, const Array<double>& outside,
                       const Array<double>& weights, const Array<double>& costs, bool cover,
                       int threads, std::uint64_t seed) {
             Input input{to_view(utilities, "utilities"),
                         rewards ? std::optional(to_view(*rewards, "rewards")) : std::nullopt,
                         to_vector(start, "start"),
                         to_vector(option, "option"),
                         to_vector(outside, "outside", weights.size()),
                         to_finite(weights, "weights"),
                         to_finite(costs, "costs"),
                         cover};
             return without_gil(
                 [&] { return new CaptureSearch(std::move(input), record, threads, seed); });
           }),
           py::arg("record"), py::arg("utilities").noconvert(), py::arg("rewards").noconvert(),
           py::arg("start"), py::arg("option"), py::arg("outside"), py::arg("weights"),
           py::arg("costs"), py::arg("cover"), py::arg("threads"), py::arg("seed"),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), py::keep_alive<1, 4>())
      .def("round", &CaptureSearch::round, WithoutGil())
      .def("fixings", [](const CaptureSearch& self) {
        Plan open, closed;
        for (Fix fix : self.fixings()) {
          open.push_back(fix == Fix::Open);
          closed.push_back(fix == Fix::Closed);
        }
        return std::pair(to_mask(open), to_mask(closed));
      });
}

}  // namespace choiceopt::capture
