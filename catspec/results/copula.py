"""What the results say about the dependence between a peril's variables."""

from catspec.results.figure import Figure, Record


class PairDependence(Record):
    """How two of the variables depend on each other. A measure that a plug-in does not offer is None."""

    positions: tuple[int, int]
    """The places of the two variables among the marginals, counted from 1."""
    kendall_tau: Figure | None = None
    lower_tail_dependence: Figure | None = None
    """The chance that one variable is extremely small when the other is."""
    upper_tail_dependence: Figure | None = None
    """The chance that one variable is extremely large when the other is."""
    sample_kendall_tau: float | None = None
    """Kendall's tau-b of the rows that were fitted."""


class PairPlot(Record):
    """Two variables on the unit square, where a large value of the variable is near 1."""

    variables: tuple[str, str]
    observed: list[tuple[float, float]]
    """The pseudo-observations that were fitted, thinned at random if there are many."""
    simulated: list[tuple[float, float]]
    """A seeded sample of the fitted copula."""


class CopulaDiagnostics(Record):
    """The data beside the fitted copula, for the first few pairs of variables."""

    pairs: list[PairPlot]


class CopulaCandidate(Record):
    """One family that was fitted."""

    type: str
    parameters: dict[str, Figure]
    """Entry i, j of a correlation matrix is `correlation_i_j`, counted from 1."""
    pairs: list[PairDependence]
    log_likelihood: float | None = None
    aic: float | None = None
    problem: str | None = None
    """Why the family has no estimate. It then has no figures, and was not chosen."""


class CopulaResult(CopulaCandidate):
    """A peril's copula, given or fitted."""

    n: int | None = None
    """The number of rows that were fitted."""
    method: str | None = None
    """`ifm` or `ranks`."""
    error_note: str | None = None
    """What the standard errors cover."""
    candidates: dict[str, CopulaCandidate] | None = None
    """For `best`, every family that was tried."""
    diagnostics: CopulaDiagnostics | None = None
