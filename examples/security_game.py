"""Two patrols for six parts of a port, against two types of attacker. The payoffs are synthetic."""

import choiceopt as co

problem = co.SecurityGame(
    names=["gate", "fuel depot", "ferry", "container yard", "cranes", "offices"],
    attacker_rewards=[[3, 9, 8, 4, 5, 2], [6, 2, 3, 9, 2, 5]],  # saboteurs, then thieves
    attacker_penalties=[[-4], [-6]],
    defender_rewards=2,
    defender_penalties=[[-2, -10, -9, -4, -6, -2], [-2, -1, -1, -5, -1, -3]],
    weights=[0.3, 0.7],
    rationality=[0.6, 0.3],
    resources=2,
)
result = co.solve(problem)
print(f"{result.status}: the defender expects {result.objective:.3f}")
print(result.table()[["price", "demand"]].set_axis(["coverage", "attacked"], axis=1).round(3))
