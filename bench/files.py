"""Times loading a synthetic long table of a million rows, as CSV in two dialects.

python -m bench.files
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import choiceopt as co

PROBLEM = '[options]\nfile = "options.csv"\n[demand]\nmodel = "logit"\nfile = "demand.csv"\n'


def main() -> None:
    rng, customers, options = np.random.default_rng(0), 20_000, 50
    names = [f"product {j}" for j in range(options)]
    table = pd.DataFrame(
        {
            "customer": np.repeat([f"{i:06}" for i in range(customers)], options),
            "option": names * customers,
            "utility": rng.normal(size=customers * options),
            "weight": np.repeat(rng.integers(1, 99, customers), options),
        }
    )
    for separator, decimal in ",.", ";,":
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            pd.DataFrame({"option": names, "reward": 1}).to_csv(folder / "options.csv", index=False)
            table.to_csv(folder / "demand.csv", sep=separator, decimal=decimal, index=False)
            (folder / "problem.toml").write_text(PROBLEM)
            start = time.perf_counter()
            problem = co.read_problem(folder / "problem.toml")
            print(f"separator {separator!r}: {problem!r} in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
