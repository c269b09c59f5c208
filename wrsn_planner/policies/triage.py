"""Which sensors to keep alive when the chargers cannot keep all."""

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Floats
from .policy import Situation


def worth_keeping(now: Situation, joule_s: Floats, robots: float) -> NDArray[np.bool_]:
    """As many as `robots` have time for, where a joule for each sensor takes `joule_s`.

    With traffic, a sensor matters by the data that it makes, and costs what it takes to carry that data to the sink.
    It is kept only together with all that relay for it.
    """
    scenario, count = now.scenario, len(joule_s)
    cost, value, parent = now.drain_w * joule_s, np.ones(count), np.full(count, -1)
    if scenario.traffic and scenario.drain_w.any():
        flow, value = scenario.mesh.flow(), scenario.mesh.sources.astype(float)
        parent, path_s = np.where(flow.parent == count, -1, flow.parent), flow.bit_j * joule_s
        for sensor in np.argsort(flow.hops):
            path_s[sensor] += path_s[parent[sensor]] if parent[sensor] >= 0 else 0.0
        value *= np.isfinite(flow.hops)
        cost = (scenario.drain_w - flow.drain_w) * joule_s + scenario.traffic.bits_per_s * value * path_s
    kept = np.zeros(count, dtype=bool)
    for sensor in np.argsort(cost / (value + 1e-9)).tolist():
        chain = [] if kept[sensor] else [sensor]
        while chain and parent[chain[-1]] >= 0 and not kept[parent[chain[-1]]]:
            chain.append(parent[chain[-1]])
        if cost[chain].sum() <= robots or not kept.any():
            kept[chain], robots = True, robots - cost[chain].sum()
    return kept
