"""The planner of a running mission: it hears the monitor and the chargers, and issues revisions of the plan.

A revision is a plan with its number, and replaces the one before. A solve is one run of an algorithm. The network is
the monitor's account of every sensor, and its `changes` counts the requests and other news that call for a new plan. In
a mission that keeps a draining network alive, a policy is asked for each free charger's next stops. The monitor must
take what those are to deliver as the sensors' demands before the plan is issued.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ..messages import (
    UNKNOWN,
    ChargerState,
    Grants,
    Mission,
    Network,
    Outcome,
    PlannerStatus,
    PlanRevision,
    Request,
    Status,
)
from .crew import Crew
from .giving_up import VisitCounter
from .outbox import Outbox
from .parameters import PlannerSettings
from .perpetual import NEVER, Appointment, PolicyScheduler, unheard
from .policy_query import consult
from .replan_reasons import ReplanReason, Trigger
from .replanning import Advice, Solution, Task, carry_out, way_home
from .solves import Solve, SolveRunner, Submit
from .tasks import as_replan, task_for_now, workplace_for_now
from .triggers import ReplanWatch
from .view import MissionView
from .workplace import plan_with_depot_moved

_SOON_S = 0.01
"""The wait for a tick in which another node can have answered."""
_MOST_FRUITLESS_REPLANS = 20
"""A charger that needs more plans than this between two dwells will never reach the next."""


@dataclass(frozen=True)
class _PolicyAnswer:
    """What the policy has answered, and the network that it saw."""

    plan: Plan
    advice: Advice
    asked_at: Network


class Planner:
    """Call the `on_` methods as messages come, then `tick`. `submit` runs a solve, elsewhere or at once.

    `error` says why the last solve gave no plan. All times are on the node's steady clock.
    """

    def __init__(
        self, mission: Mission, settings: PlannerSettings, algorithm: str, params: Mapping[str, object], submit: Submit
    ) -> None:
        self.mission = mission
        self.algorithm = algorithm
        self.params = params
        self.error = ""
        self._settings = settings
        self._view = MissionView(mission.scenario, Crew(mission))
        self._visits = VisitCounter(settings.fruitless_visits)
        self._watch = ReplanWatch(self._view, self._visits, settings.grace_s)
        self._solves = SolveRunner(submit)
        self._scheduler = PolicyScheduler(mission, settings)
        self._outbox = Outbox()
        self._answer: _PolicyAnswer | None = None
        """Kept until the monitor has taken the demands that it makes."""
        self._has_news = False
        """Whether a charger has halted or gone on since the last tick."""

    @property
    def current(self) -> PlanRevision | None:
        """The plan in force."""
        return self._view.current

    @property
    def requests(self) -> deque[Request]:
        """The requests to the monitor that the node has yet to publish."""
        return self._outbox.queue

    @property
    def solving(self) -> bool:
        """Whether a solve is under way."""
        return self._solves.busy

    @property
    def retreating(self) -> bool:
        """Whether the plan in force only brings the chargers home, because no other was found."""
        return self._watch.is_retreating

    @property
    def over(self) -> bool:
        """Whether the monitor last called the mission complete or failed."""
        return self._view.network is not None and self._view.network.outcome != Outcome.RUNNING

    def adopt(self, saved: PlanRevision) -> None:
        """Take a saved plan as the one in force."""
        self._view.current = saved
        self._view.handled_changes = saved.changes

    def replan(self, reason: str, algorithm: str | None = None, params: Mapping[str, object] | None = None) -> None:
        """Ask for a fresh plan, by another algorithm if one is given. `reason` is the text that the plan will carry."""
        if algorithm is not None:
            self.algorithm = algorithm
            self.params = params or {}
        self._watch.request(reason)
        self._solves.cancel()

    def on_network(self, network: Network) -> None:
        """Take in the monitor's ledger, unless it is another mission's or a late copy of an old one."""
        before = self._view.network
        if network.mission_id == self.mission.id and (before is None or network.steady_s >= before.steady_s):
            self._view.network = network
            self._view.crew.absent = network.absent

    def on_grants(self, grants: Grants) -> None:
        """Take in what traffic control has granted, which says how far a silent charger may have driven."""
        if grants.mission_id == self.mission.id:
            self._view.grants = grants.grants

    def on_status(self, status: Status) -> None:
        """Take in a charger's status, unless it is another mission's."""
        if status.mission_id != self.mission.id:
            return
        crew = self._view.crew
        before = crew.statuses.get(status.charger)
        crew.update(status, self.current)
        after = crew.statuses[status.charger]
        self._watch.note_status(after)
        if before and before.halted != after.halted:
            self._has_news = True

    def tick(self, now_s: float) -> PlanRevision | None:
        """Start, cancel or collect a solve. Return a new revision when there is one."""
        self._has_news = False
        issued = self._collect(now_s)
        if issued or self.solving:
            return issued
        if self._report_hopeless(now_s):
            return None
        if self._answer:
            return self._follow_policy(self._answer, now_s)
        try:
            self._start_solve(now_s)
        except InfeasibleError as error:
            self._view.note_handled(self._view.network)
            return self._fail(str(error), now_s, must_retreat=True)
        self._report_hopeless(now_s)
        return self._collect(now_s)

    def close(self) -> None:
        """End any solve."""
        self._solves.cancel()

    def status(self) -> PlannerStatus:
        """Return the state after the last tick."""
        return PlannerStatus(
            mission_id=self.mission.id,
            revision=self.current.revision if self.current else 0,
            changes=self._view.handled_changes,
            busy=self.solving or self._awaits_monitor or self._may_recover(),
            error=self.error,
            warning=self._scheduler.warning,
        )

    def wake_s(self, now_s: float) -> float:
        """Return the clock time at which the planner has something to do unprompted."""
        soon_s = now_s + _SOON_S
        if self._awaits_monitor or self._has_news or now_s - self._outbox.sent_s < _SOON_S:
            return soon_s
        wake_s = max(self._next_question(now_s).at_s, soon_s)
        due_s = (self._watch.shortfall.due_s, self._watch.cut_off.retry_s)
        return min([wake_s, *(at_s for at_s in due_s if at_s > now_s)])

    @property
    def _awaits_monitor(self) -> bool:
        """Whether the monitor has yet to confirm a request of the planner's."""
        return self._visits.is_giving_up or self._answer is not None

    def _may_recover(self) -> bool:
        """Whether an error does not end the mission yet: the policy is asked again, or a charger can be got home."""
        network = self._view.network
        if not self.error or network is None:
            return False
        if math.isfinite(self._next_question(network.steady_s).at_s):
            return True
        if self._watch.is_held_back and self._watch.stranded():  # not even a way home was found
            return False
        return any(status.state != ChargerState.DONE for status in self._view.crew.available())

    def _report_hopeless(self, now_s: float) -> bool:
        """Tell the monitor of the sensors that are given up. Return whether it has yet to confirm any."""
        if self._view.network:
            self._outbox.offer(self._visits.unconfirmed_requests(self._view.network), now_s)
        return self._visits.is_giving_up

    def _start_solve(self, now_s: float) -> None:
        """Start a replan or a question to the policy, if one is due. Raises InfeasibleError if it is of no use."""
        reason = self._watch.reason(now_s)
        if reason:
            self._watch.note_solve()
            self._count_replan(reason)
            self._survey_workplace(now_s)
            task = as_replan(self._task(now_s), self._view, self._settings, reason.trigger)
            self._solves.start(carry_out, task, reason, self._view.network, now_s)
            return
        question = self._next_question(now_s)
        if question.at_s <= now_s + 1e-6:
            task = self._scheduler.question(self._task(now_s), self._view, question.charger, now_s)
            self._solves.start(consult, task, ReplanReason(Trigger.POLICY), self._view.network, now_s)

    def _survey_workplace(self, now_s: float) -> None:
        """Find where the chargers that have dropped out are in the way. That holds until the next replan."""
        view = self._view
        view.workplace = workplace_for_now(view, self._settings, now_s)
        view.crew.shut_out = view.workplace.shut_out
        self._scheduler.note_workplace(view.workplace)
        self._watch.cut_off.note_absent(now_s)

    def _count_replan(self, reason: ReplanReason) -> None:
        """Raise InfeasibleError if a charger with a battery needs plan after plan and never gets to transmit."""
        crew = self._view.crew
        may_be_battery = reason.trigger in (Trigger.NEEDS_PLAN, Trigger.BATTERY_LOW)
        if reason.trigger in (Trigger.NETWORK_CHANGED, Trigger.REQUESTED):
            crew.forget_replans()
        if not may_be_battery or self.mission.scenario.vehicle.battery_j is None:
            return
        if crew.count_replan(reason.charger) > _MOST_FRUITLESS_REPLANS:
            raise InfeasibleError(
                f"{reason.charger} reached no stop in {_MOST_FRUITLESS_REPLANS} plans; "
                "check that its battery holds battery_j, and that driving costs what the scenario says"
            )

    def _task(self, now_s: float) -> Task:
        return task_for_now(self._view, self._settings, self.algorithm, self.params, self._visits.worst, now_s)

    def _next_question(self, now_s: float) -> Appointment:
        """Return when the policy is next to be asked. It waits while a replan may be coming, or has failed."""
        if math.isfinite(self._watch.shortfall.due_s) or self._watch.is_held_back:
            return NEVER
        return self._scheduler.next_question(self._view, now_s)

    def _collect(self, now_s: float) -> PlanRevision | None:
        """Act on the result of a solve, if one has ended."""
        solve = self._solves.collect(self._view.network, now_s)
        if solve is None:
            return None
        network = solve.network
        self._view.note_handled(network)
        try:
            solution = solve.future.result()
        except Exception as error:  # an algorithm from a plug-in may raise anything, and the node must live on
            return self._on_solve_error(solve, error, now_s)
        self.error = ""
        plan = plan_with_depot_moved(solution.plan, solve.task.scenario.depot, self.mission.scenario.depot)
        if solution.advice and network:
            self._scheduler.heed(solution.advice, network.elapsed_at(now_s))
            self._outbox.hurry()
            return self._follow_policy(_PolicyAnswer(plan, solution.advice, network), now_s)
        hopeless = self._hopeless(solution, network, now_s)
        self._visits.give_up(hopeless)
        self._watch.shortfall.deferred = solution.left_out.keys() - hopeless.keys()
        return self._issue(plan, solve.reason, network, now_s)

    def _hopeless(self, solution: Solution, network: Network | None, now_s: float) -> dict[str, str]:
        """Return the sensors left out that are given up, with the reasons. The rest wait for an obstacle to go."""
        if self._view.workplace.footprints:
            return self._watch.cut_off.hopeless(solution.plan, solution.left_out, now_s)
        if network and network.retry_s:
            return {}
        return solution.left_out

    def _on_solve_error(self, solve: Solve, error: Exception, now_s: float) -> PlanRevision | None:
        text = str(error) if isinstance(error, InputError | RuntimeError) else repr(error)
        if solve.reason.trigger is Trigger.POLICY and solve.network:
            self.error = text
            self._scheduler.note_failure(solve.network.elapsed_at(now_s))
            return None
        return self._fail(text, now_s, must_retreat=bool(self._watch.stranded()))

    def _fail(self, error: str, now_s: float, must_retreat: bool) -> PlanRevision | None:
        """Report that there is no new plan. The one in force stays, unless the chargers must be brought home."""
        self.error = error
        issued = None
        if must_retreat and self.current and self._view.network and not self.mission.scenario.by_contact:
            try:
                plan = way_home(self._task(now_s))
            except InfeasibleError as no_way:
                self.error = f"{error}; and no way home was found: {no_way}"
            else:
                issued = self._issue(plan, ReplanReason(Trigger.RETREAT), self._view.network, now_s)
        self._watch.note_failure()
        return issued

    def _follow_policy(self, answer: _PolicyAnswer, now_s: float) -> PlanRevision | None:
        """Issue the policy's plan once the monitor shows its demands. With no plan, a replan will serve them."""
        network = self._view.network
        assert network is not None
        demands = answer.advice.demands
        requests = unheard(demands, answer.asked_at, network)
        if requests:
            self._answer = answer
            self._outbox.offer(requests, now_s)
            return None
        self._answer = None
        if not answer.advice.new_plan:
            return None
        for sensor in network.sensors:  # the plan already allows for the changes that its own demands made
            if sensor.id in demands and sensor.change > answer.asked_at.changes:
                self._view.handled_changes += 1
        return self._issue(answer.plan, ReplanReason(Trigger.POLICY), network, now_s)

    def _issue(self, plan: Plan, reason: ReplanReason, network: Network | None, now_s: float) -> PlanRevision:
        """Put `plan` in force. It was made for `network`."""
        # A charger may know a later revision than a planner that has lost its checkpoint.
        revisions = [status.revision for status in self._view.crew.statuses.values()]
        revisions.append(self.current.revision if self.current else 0)
        issued = PlanRevision(
            mission_id=self.mission.id,
            revision=max(revisions) + 1,
            reason=reason.describe(),
            plan=plan,
            power_scale=network.power_scale if network else 1.0,
            changes=self._view.handled_changes,
            wall_db_per_m=network.wall_db_per_m if network else UNKNOWN,
        )
        self._view.current = issued
        elapsed_s = network.elapsed_at(now_s) if network else 0.0
        self._watch.note_plan(issued, reason.trigger, elapsed_s)
        if network:
            self._visits.note_plan(network)
            self._scheduler.note_plan(elapsed_s, is_own=reason.trigger is Trigger.POLICY)
        return issued
