"""What stands in for the costs of a file that has none."""

DEFAULT_COST = 1.0


def no_costs_note(cause: str) -> str:
    return (
        f"{cause}, so every generator was given the cost {DEFAULT_COST:g} $/MWh. The optimum is "
        "then the dispatch with the least losses. Type the real costs in the generators' column "
        "cost."
    )
