"""Small markets written by hand, and seeded random ones."""

import numpy as np

from network.losses import LossCurve
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Constraint, Inputs, Link, Structure, Unit

FLOOR, CAP = -1000.0, 10000.0


def market(demand, units, links=(), constraints=(), fcas=(), solver="auto"):
    """`units` maps a name to its region, its `offers` and `bids` as (price, MW), and any other inputs."""
    structure = Structure(
        regions=tuple("ABCDEFG"[: len(demand)]),
        units=tuple(
            Unit(name, unit.get("region", 0), len(unit.get("offers", ())), len(unit.get("bids", ())))
            for name, unit in units.items()
        ),
        links=tuple(links),
        constraints=tuple(constraint for constraint, _, _ in constraints),
        fcas=tuple(offer for offer, _, _ in fcas),
    )
    inputs = Inputs(structure)
    inputs.price_limits[:], inputs.demand_mw[:] = (FLOOR, CAP), demand
    for u, unit in enumerate(units.values()):
        for key, value in unit.items():
            if key in ("offers", "bids"):
                for suffix, numbers in zip(("price", "mw"), zip(*value, strict=True), strict=True):
                    getattr(inputs, f"{key[:-1]}_{suffix}")[u, : len(value)] = numbers
            elif key != "region":
                getattr(inputs, key)[u] = value
    for k, link in enumerate(links):
        inputs.flow_min_mw[k], inputs.flow_max_mw[k] = link.lowest_mw, link.highest_mw
    for c, (_, low, high) in enumerate(constraints):
        inputs.constraint_min[c], inputs.constraint_max[c] = np.array([low, high], dtype=float)
    for f, (_, (price, mw), trapezium) in enumerate(fcas):
        inputs.fcas_price[f, 0], inputs.fcas_mw[f, 0], inputs.fcas_trapezium[f] = price, mw, trapezium
    return Dispatcher(structure, inputs, solver)


def cleared(*args, **kwargs):
    dispatcher = market(*args, **kwargs)
    dispatcher.clear()
    assert dispatcher.counts["fallback"] == 0
    return dispatcher


def named(dispatcher, field):
    return [dispatcher.labels[int(label)] for label in getattr(dispatcher.outcome, field)]


def random_structure(rng, lossy=0.7):
    """Any graph: islands, loops, parallel links, and regions without units."""
    regions = int(rng.integers(1, 6))
    units = [
        Unit(f"u{u}", int(rng.integers(regions)), *[(4, 0), (0, 2), (2, 2)][rng.choice(3, p=[0.8, 0.1, 0.1])])
        for u in range(rng.integers(3, 8) * regions)
    ]
    links = []
    for k in range(rng.integers(regions - 1, regions + 2) if regions > 1 else 0):
        curve = LossCurve(
            constant=rng.uniform(0.95, 1.05),
            flow=rng.uniform(1e-4, 6e-4),
            demand={"A": rng.uniform(-2e-5, 2e-5)},
            share=rng.uniform(),
            fixed_mw=rng.choice([0, 0, 4]),
            segment_mw=rng.choice([20, 50]),
        )
        ends = rng.choice(regions, 2, replace=False).tolist()
        links.append(Link(f"l{k}", *ends, -300, 300, curve if rng.random() < lossy else LossCurve()))
    constraints = [
        Constraint(
            f"c{c}",
            penalty=rng.choice([2, 30, 35]),
            units={int(u): rng.choice([1, 1, -1, 0.5, 0.83]) for u in rng.choice(len(units), 3)},
            flows={int(rng.integers(len(links))): rng.choice([1, -1, 0.4])} if links else {},
        )
        for c in range(rng.integers(0, 5))
    ]
    return Structure(tuple("ABCDE"[:regions]), tuple(units), tuple(links), tuple(constraints))


def redraw(rng, structure, inputs, lowest_price=FLOOR, stress=0.1):
    """New offers and limits, in round numbers, so that ties and edges are common."""
    count, links, limits = len(structure.units), len(structure.links), len(structure.constraints)
    ladder = np.array([-1000, -1000, -60, -35, -12, 0, 0, 20, 35, 35, 50, 80, 120, 300, 9000.0])
    prices = np.sort(rng.choice(ladder[ladder >= lowest_price], (count, 4)), axis=1)
    inputs.price_limits[:] = FLOOR, CAP
    inputs.loss_factor[:] = inputs.load_loss_factor[:] = rng.choice([1, 1, 1, 0.9631], count)
    for u, unit in enumerate(structure.units):
        offers, bids = unit.offer_bands, unit.bid_bands
        inputs.offer_price[u, :offers] = prices[u, bids : bids + offers] + bool(bids)
        inputs.bid_price[u, :bids] = prices[u, :bids]
        inputs.offer_mw[u, :offers] = rng.choice([0, 20, 50, 100, 100], offers)
        inputs.bid_mw[u, :bids] = rng.choice([0, 20, 50], bids)
    inputs.available_mw[:] = rng.choice([np.inf, np.inf, 150, 90], count)
    inputs.initial_mw[:] = rng.choice([np.nan, np.nan, np.nan, 0, 40], count)
    inputs.ramp_up_mw[:], inputs.ramp_down_mw[:] = rng.choice([30, 100, np.inf], (2, count))
    local = np.bincount([unit.region for unit in structure.units], minlength=len(structure.regions))
    inputs.demand_mw[:] = local * rng.choice([20, 40, 50, 70], len(local))
    inputs.demand_mw[:] *= np.where(rng.random(len(local)) < stress, rng.choice([-1, 0, 4], len(local)), 1)
    inputs.flow_min_mw[:], inputs.flow_max_mw[:] = rng.choice([0, 110, 200, 300], (2, links)) * [[-1], [1]]
    forced = rng.random(links) < stress
    inputs.flow_min_mw[forced], inputs.flow_max_mw[forced] = 60, 280
    kind, bound = (
        rng.choice(4, limits, p=[0.25, 0.5, 0.25 - stress, stress]),
        rng.choice([0, 50, 150], limits),
    )
    inputs.constraint_max[:] = np.where(kind % 2 == 1, bound, np.inf)
    inputs.constraint_min[:] = np.select([kind == 2, kind == 3], [-bound, bound], np.nan)


def random_intervals(seed, intervals, solvers=("auto",), lossy=0.7, **how):
    """Yields the same dispatchers again and again, each time having cleared new inputs."""
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, lossy)
    inputs = Inputs(structure)
    dispatchers = [Dispatcher(structure, inputs, solver) for solver in solvers]
    for _ in range(intervals):
        redraw(rng, structure, inputs, **how)
        for dispatcher in dispatchers:
            dispatcher.clear()
        yield dispatchers


def imbalance_mw(dispatcher):
    """Each region's supply less its demand, with losses worked out from the flows."""
    structure, inputs, outcome = dispatcher.structure, dispatcher.inputs, dispatcher.outcome
    net = outcome.unserved_mw - inputs.demand_mw
    np.add.at(net, [unit.region for unit in structure.units], outcome.unit_mw)
    demand = dict(zip(structure.regions, inputs.demand_mw, strict=True))
    for k, (link, flow) in enumerate(zip(structure.links, outcome.flow_mw, strict=True)):
        loss = link.losses.loss_mw(flow, demand) * bool(outcome.flow_min_mw[k] or outcome.flow_max_mw[k])
        assert abs(outcome.loss_mw[k] - loss) < 1e-6
        net[link.from_region] -= link.from_loss_factor * (flow + link.losses.share * loss)
        net[link.to_region] += link.to_loss_factor * (flow - (1 - link.losses.share) * loss)
    return net
