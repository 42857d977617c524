#include <pybind11/pybind11.h>

namespace choiceopt::bindings {

void register_oracle(pybind11::module_&);
void register_search(pybind11::module_&);
void register_sampling(pybind11::module_&);
void register_ranklist(pybind11::module_&);
void register_gev(pybind11::module_&);
void register_pricing(pybind11::module_&);
void register_ratios(pybind11::module_&);

}  // namespace choiceopt::bindings

PYBIND11_MODULE(_core, module) {
  using namespace choiceopt::bindings;
  register_oracle(module);
  register_search(module);
  register_sampling(module);
  register_ranklist(module);
  register_gev(module);
  register_pricing(module);
  register_ratios(module);
}
