"""deals/aggregate-layer.yaml in each peer. An answer is the layer's expected loss and its standard error."""

from collections.abc import Callable

import numpy as np
from timing import serve

Case = Callable[[], tuple[float, float]]


def gemact() -> Case:
    import twiggy
    from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity

    twiggy.quick_setup(min_level=twiggy.levels.WARNING)  # or its time includes writing its log

    def call() -> tuple[float, float]:
        # No event can take more than 2,500 from the layer. Capping it there keeps the heavy tail on the grid.
        model = LossModel(
            frequency=Frequency(dist="poisson", par={"mu": 2}),
            severity=Severity(dist="genpareto", par={"c": 0.4, "scale": 100, "loc": 0}),
            policystructure=PolicyStructure(layers=Layer(cover=2500, aggr_deductible=1500, aggr_cover=1000)),
            aggr_loss_dist_method="fft",
            sev_discr_method="localmoments",
            sev_discr_step=1,
            n_sev_discr_nodes=2501,
            n_aggr_dist_nodes=2**16,
        )
        return float(model.pure_premium_dist[0]) / 1000, 0.0

    return call


def aggregate() -> Case:
    from aggregate import build

    program = "agg Layer 2 claims sev 250 * lomax 2.5 poisson aggregate ceded to 1000 xs 1500"
    return lambda: (float(build(program, bs=1, log2=16, normalize=False).est_m) / 1000, 0.0)


def pal(paths: str) -> Case:
    from pal import config, distributions
    from pal.frequency_severity import FrequencySeverityModel

    config.n_sims = int(paths)

    def call() -> tuple[float, float]:
        model = FrequencySeverityModel(distributions.Poisson(mean=2), distributions.GPD(shape=0.4, scale=100, loc=0))
        loss = np.clip((model.generate().aggregate().values - 1500) / 1000, 0, 1)
        return float(loss.mean()), float(loss.std() / np.sqrt(len(loss)))

    return call


if __name__ == "__main__":
    serve({"gemact": gemact, "aggregate": aggregate, "pal": pal})
