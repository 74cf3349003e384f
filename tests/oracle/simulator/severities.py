"""The variables of events: marginals by their quantile functions, and copulas by their textbook constructions."""

import numpy as np
from scipy import special, stats


def _in_scipy(marginal):
    """SciPy's family and its arguments."""
    match marginal:
        case {"type": "gpd", "scale": scale, "shape": shape}:
            return stats.genpareto, (shape, marginal.get("location", 0), scale)
        case {"type": "gev", "location": location, "scale": scale, "shape": shape}:
            return stats.genextreme, (-shape, location, scale)
        case {"type": "lognormal", "mu": mu, "sigma": sigma}:
            return stats.lognorm, (sigma, 0, np.exp(mu))
        case {"type": "gamma", "shape": shape, "scale": scale}:
            return stats.gamma, (shape, 0, scale)
        case {"type": "weibull", "shape": shape, "scale": scale}:
            return stats.weibull_min, (shape, 0, scale)
        case {"type": "exponential", "mean": mean}:
            return stats.expon, (0, mean)
    raise NotImplementedError(marginal)


def _on_grid(level, step):
    return abs(level / step - round(level / step)) < 1e-9


def quantile(marginal, u):
    """With a `step`, halves round up. A level on the grid lies between the values that are kept and the others."""
    if not (step := marginal.get("step")):
        return _unrounded(marginal, u)
    match marginal:
        case {"type": "pot", "threshold": level} if _on_grid(level, step):
            marginal = marginal | {"threshold": level + step / 2}
        case {"type": "gpd", "location": level} if level and _on_grid(level, step):
            marginal = marginal | {"location": level - step / 2}
    return (step * np.floor(_unrounded(marginal, u) / step + 0.5 + 1e-9)).round(10)


def _unrounded(marginal, u):
    match marginal:
        case {"type": "empirical", "values": values}:
            return np.sort(values)[(u * len(values)).astype(int)]
        case {"type": "exceedance", "points": points}:
            values, chances = np.array(points, dtype=float).T
            return np.interp(-np.log1p(-u), -np.log(chances), values)
        case {"type": "pot", "threshold": threshold, "tail_probability": tail}:
            family, arguments = _in_scipy(marginal["body"])
            in_tail, found = u > 1 - tail, np.empty(u.shape)
            found[in_tail] = stats.genpareto.isf(
                (1 - u[in_tail]) / tail, marginal["shape"], threshold, marginal["scale"]
            )
            found[~in_tail] = family.ppf(u[~in_tail] / (1 - tail) * family.cdf(threshold, *arguments), *arguments)
            return found
    family, arguments = _in_scipy(marginal)
    return family.ppf(u, *arguments)


def _positive_stable(alpha, size, rng):
    """With Laplace transform exp(-s ** alpha), by Kanter (1975)."""
    angle, exponential = rng.uniform(0, np.pi, size), rng.exponential(size=size)
    ratio = np.sin((1 - alpha) * angle) / exponential
    return np.sin(alpha * angle) / np.sin(angle) ** (1 / alpha) * ratio ** ((1 - alpha) / alpha)


def _normals(correlation, events, variables, rng):
    if np.isscalar(correlation):
        correlation = np.where(np.eye(variables), 1.0, correlation)
    return np.linalg.cholesky(correlation) @ rng.standard_normal((variables, events))


def uniforms(copula, events, variables, rng):
    """A row for each variable. The Archimedean families share a frailty, as in Marshall and Olkin (1988)."""
    independent = rng.random((variables, events))
    match copula:
        case None | {"type": "independent"}:
            return independent
        case {"type": "gaussian", "correlation": correlation}:
            return stats.norm.cdf(_normals(correlation, events, variables, rng))
        case {"type": "student", "correlation": correlation, "dof": dof}:
            mixing = np.sqrt(rng.chisquare(dof, events) / dof)
            return stats.t.cdf(_normals(correlation, events, variables, rng) / mixing, dof)
        case {"type": "clayton", "theta": theta}:
            return (1 - np.log(independent) / rng.gamma(1 / theta, size=events)) ** (-1 / theta)
        case {"type": "gumbel", "theta": theta}:
            return np.exp(-((-np.log(independent) / _positive_stable(1 / theta, events, rng)) ** (1 / theta)))
        case {"type": "frank", "theta": theta}:
            p = -np.expm1(-abs(theta))
            u = -np.log1p(-p * independent ** (1 / rng.logseries(p, events))) / abs(theta)
            return u if theta > 0 else np.array([u[0], 1 - u[1]])
    raise NotImplementedError(copula)


def model_variables(peril, data, events, rng):
    drawn = uniforms(peril.get("copula"), events, len(peril["marginals"]), rng)
    variables = {}
    for (name, marginal), u in zip(peril["marginals"].items(), drawn, strict=True):
        if marginal["type"] == "empirical":
            marginal = marginal | {"values": data[marginal["fit"]["data"]][marginal["fit"].get("column", name)]}
        variables[name] = quantile(marginal, u)
    return variables


def _beta_losses(mean, sd, exposure, z):
    """At the quantile Φ(z) of a beta on [0, exposure]. If no beta has so large an sd, the loss is all or nothing."""
    share, variance, losses = mean / exposure, (sd / exposure) ** 2, mean + z * sd
    capped = variance >= share * (1 - share)
    losses[capped] = (exposure * (special.ndtr(-z) < share))[capped]
    beta = ~capped & (sd > 0.002 * np.minimum(mean, exposure - mean))  # a narrower one is as good as normal
    a_plus_b = (share * (1 - share))[beta] / variance[beta] - 1
    shares = special.betaincinv(share[beta] * a_plus_b, (1 - share[beta]) * a_plus_b, special.ndtr(z[beta]))
    losses[beta] = exposure[beta] * np.minimum(shares, 1 - 1e-11)  # a beta never reaches 1, but draws round to it
    return losses


def event_table_losses(tables, event, rng):
    """Each table's loss on some occurrences. The tables' rows stand side by side, and `event` picks one for each."""
    common, earlier, losses = rng.standard_normal(len(event)), [], {}
    for key, table in tables.items():
        if "exposure" not in table:
            losses[key] = table["loss"][event]
            continue
        sd = table["sd"] if "sd" in table else table["sdi"] + table["sdc"]
        weight = (table.get("sdc", sd) / np.where(sd > 0, sd, 1))[event]
        figures, own = np.array([table["loss"], sd, table["exposure"]]), rng.standard_normal(len(event))
        for others, theirs in earlier:
            own = np.where(np.isclose(figures, others, rtol=1e-12, atol=0).all(axis=0)[event], theirs, own)
        earlier.append((figures, own))
        losses[key] = _beta_losses(*figures[:, event], weight * common + np.sqrt(1 - weight**2) * own)
    return losses
