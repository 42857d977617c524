#include "bindings/arrays.hpp"
#include "sampling/hypercube.hpp"

namespace choiceopt::bindings {

void register_sampling(py::module_& module) {
  module.def("stratified", [](const Array<std::uint64_t>& seeds, std::uint32_t count) {
    const auto keys = to_vector(seeds, "seeds");
    Array<double> lines({keys.size(), std::size_t{count}});
    double* const data = lines.mutable_data();
    without_gil([&] {
      for (std::size_t line = 0; line < keys.size(); ++line)
        sampling::stratify({data + line * count, count}, keys[line]);
    });
    return lines;
  });
}

}  // namespace choiceopt::bindings
