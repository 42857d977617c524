"""Times maximum capture on synthetic maps: nested logit, and robust logit with five types.

python -m bench.capture [--methods auto ggx outer_approximation] [--match robust]
"""

import argparse

import choiceopt as co
from bench import generators
from bench.memory import peak_gb

# Beta 0.1 gives the regime of the paper's tables: about three quarters of the demand is captured,
# and the worst case costs up to 1%. With beta 1 choice is sharp, and it costs up to a third.
CASES = {"nested 800 x 100, beta 0.1": {"nested": True, "beta": 0.1}}
CASES |= {f"nested 800 x 100, beta {beta}": {"nested": True, "beta": beta} for beta in (1, 5)}
CASES |= {
    f"robust {rows:,} x {sites}, beta {beta}, radius {radius}": {
        "rows": rows,
        "sites": sites,
        "beta": beta,
        "radius": radius,
    }
    for rows, sites in [(1000, 100), (82_341, 59)]
    for beta, radius in [(0.1, 0.02), (0.1, 0.08), (0.1, 0.4), (0.1, 0.6), (1, 0.08), (1, 0.4)]
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=300.0)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    for name, layout in CASES.items():
        if arguments.match not in name:
            continue
        problem = generators.capture(**layout)
        for method in arguments.methods:
            result = co.solve(problem, method, time_limit=arguments.time_limit)
            print(
                f"{name:44}{method:20}{result.status:11}{result.objective:.6f} "
                f"gap {result.gap:.2%} {result.nodes:6} nodes {result.runtime:7.2f} s, "
                f"peak so far {peak_gb():.1f} GB",
                flush=True,
            )


if __name__ == "__main__":
    main()
