"""Every value that tunes `joint`. None of them bears on whether a plan is feasible."""

from dataclasses import dataclass

from .language import kernel


@kernel
class Moves:
    """How often the kernels draw each kind of move."""

    # The annealer. A stop moves alone when nothing else is drawn.
    reverse: float = 0.05
    add: float = 0.06
    aim: float = 0.15
    split: float = 0.06
    drop: float = 0.12
    trade: float = 0.5
    reorder: float = 0.12
    blink: float = 0.1
    # The routing core.
    strings: int = 3
    longest_string: int = 12
    """A ruin takes out up to so many strings, each of up to so many stops."""
    overlook: float = 0.02
    neighbours_tried: int = 8
    """A stop is tried beside so many of its nearest neighbours, each of which is overlooked with that chance."""
    carelessness: float = 0.5
    """An insertion discounts the penalties by up to this share."""
    relieve: float = 0.3
    """The share of a racing fleet's rounds that begin on a long route."""
    neighbours_joined: int = 5
    rounds_a_swept_stop: float = 0.4
    """A sweep tries to join a stop to so many neighbours. So many rounds follow for each stop that it has tried."""
    boldness: float = 15.0
    """Under deadlines, a stop may go in at a cost of up to this many times its prize, in case others follow it."""
    most_unserved: int = 16
    most_far_unserved: int = 12
    """A round also tries up to so many stops that are on no route: near the ruin, and from somewhere else."""
    # The close-enough search.
    path_reversal: float = 0.25
    longest_path_string: int = 18
    # The search for utility. A visit is altered when nothing else is drawn.
    add_visit: float = 0.12
    reorder_visits: float = 0.38
    drop_visit: float = 0.10


@dataclass(frozen=True)
class Ramp:
    """A value that goes from `first` to `last` over a run, by equal factors."""

    first: float
    last: float

    def at(self, progress: float) -> float:
        """Return the value at a `progress` from 0 to 1."""
        return float(self.first * (self.last / self.first) ** progress)


@dataclass(frozen=True)
class Stage:
    """A `share` of a run, which starts from at most this `heat`. One that `routes` is the routing core's.

    The main stage takes whatever time the others are not worth.
    """

    share: float
    heat: float
    routes: bool = False
    is_main: bool = False


@dataclass
class Tuning:
    """Costs are in units of the cost of a typical stop, and shares are of the whole budget unless said otherwise."""

    moves: Moves

    # The search loop.
    seed_share: float = 0.06
    baseline_share: float = 0.08
    bound_share: float = 0.03
    lp_share: float = 0.04
    counted_finishing_s: float = 0.01
    worst_seed: float = 1.3
    """A first plan that costs more than this times the best is not searched from."""
    run_s_a_sensor: float = 0.003
    routed_run_s_a_sensor: float = 0.008
    """The length of the first runs. Later ones are `run_growth` times as long as those before."""
    shortest_run_s: float = 0.015
    run_growth: float = 1.4
    agreeing_runs: int = 5
    agreement: float = 1e-3
    proof_gap: float = 5e-4
    hurried_s: float = 1.0
    """With less time and an earlier plan, as in a live replan, that plan is only refined."""
    slices: int = 80
    longest_slice_s: float = 0.02

    # The annealer. A heat of 1 may find another shape; the others keep more of the one that there is.
    temperature: Ramp = Ramp(0.04, 2e-4)
    wild_heat: float = 2.5
    """Every other run from a first plan starts this hot, where a run has one core."""
    refining_heat: float = 0.5
    polishing_heat: float = 0.1
    firmness: Ramp = Ramp(0.9, 30.0)
    moves_for_heat: float = 2000
    """With fewer moves than this for each stop, a run starts cooler in proportion."""
    sparse_stops_a_sensor: float = 0.6
    sparse_stops: int = 30
    sparse_heat: float = 0.2
    """Where most of many sensors need a stop of their own, a hot start would drop stops that are hard to find again."""
    price_step: float = 0.25
    stop_cost: float = 1e-3
    warm_stop_cost: float = 2.0
    """These keep a plan from stops that gain next to nothing. The second is in temperatures."""
    step_spacings: float = 1.2
    moves_a_stop: Ramp = Ramp(4, 60)
    sweeps: int = 300
    first_battery_stiffness: float = 3.5
    last_battery_stiffness: Ramp = Ramp(40.0, 5000.0)
    """Each run draws one. A limit that is stiffer than the demand makes a run drop stops that it cannot find again."""
    span_softness: Ramp = Ramp(0.02, 5e-4)
    total_time_weight: Ramp = Ramp(0.3, 0.02)
    """Under `makespan`, how much the fleet's total time counts beside the longest route's."""
    stale_m: float = 0.1
    stops_a_tile: int = 130
    tile_reaches: float = 5.0
    most_dense_sensors: int = 400
    near_field_sensors: int = 120
    far_field_updates: int = 8
    retours: int = 12
    retour_share: float = 0.1
    """Of an annealing on open ground, in which the order of the stops is solved anew so many times."""

    # The routing core.
    routing_temperature: Ramp = Ramp(2.5, 0.04)
    """In the cost of a mean leg."""
    routing_s_for_heat: float = 2e-3
    """With less time than this for each stop, a run starts cooler in proportion."""
    routing_softness: Ramp = Ramp(0.03, 0.002)
    """How far a fleet's routes run over the router's target, as a share of their time."""
    routing_time_weight: Ramp = Ramp(0.3, 0.05)
    """Under `makespan`, how much the fleet's total time counts beside the longest route's."""
    first_joule_price: float = 2.0
    """For a joule over a battery's limit, as a multiple of what a joule costs anyway."""
    feasible_share: float = 0.1
    """That price is moved until so many rounds end with no battery overdrawn."""
    choosing_temperature: Ramp = Ramp(1.2, 0.08)
    """Under deadlines, in the mean prize of a stop."""
    time_price: Ramp = Ramp(0.85, 0.45)
    """Under deadlines, what a second costs, as a share of what one has earned on average."""
    stages: tuple[Stage, ...] = (
        Stage(0.1, 1.0, routes=True),
        Stage(0.08, 0.2),
        Stage(0.4, 1.0, routes=True, is_main=True),
        Stage(0.14, 0.2),
        Stage(0.14, 0.3, routes=True),
        Stage(0.14, 0.1),
    )
    """With walls, trips or several robots, the router and the annealer take these turns in a run."""
    utility_stages: tuple[Stage, ...] = (
        Stage(0.55, 1.0),
        Stage(0.15, 1.0, routes=True, is_main=True),
        Stage(0.3, 0.3),
    )
    """The same for utility, with the sequencer in the annealer's place."""
    full_freedom: float = 0.5
    """Where placing has a say in less than this share of the cost, it gets less time."""
    least_stage_share: float = 0.02
    neighbours: int = 32
    spot_directions: int = 8
    dearest_spot: float = 3.0

    # The close-enough search, for dwells under these shares of the cost: at first, or alone.
    small_dwell: float = 0.1
    negligible_dwell: float = 0.002
    path_temperature: Ramp = Ramp(1.0, 0.02)
    """In mean edges. Where the disks overlap heavily, a cooler start keeps the first path's overall shape."""
    path_run_s_a_sensor: float = 0.006

    # The search for utility.
    visit_temperature: Ramp = Ramp(0.08, 0.005)
    """In the utility of one sensor."""
    visit_cost: float = 1.3
    """In temperatures."""
    horizon_cost: float = 0.05
    """What a route that lasts until the last deadline loses, so that time is saved before there is a use for it."""
    haste: float = 1.5
    hasty_share: float = 0.7
    """A run begins with robots that are faster by `haste`, which fades over this share of it. Tight deadlines would
    otherwise fix the order too soon."""
    visit_run_s_a_sensor: float = 0.015


TUNING = Tuning(Moves())
