"""From a problem to its best plan and a bound."""

from . import methods  # noqa: F401  # it fills the registry
