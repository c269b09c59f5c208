"""`joint`: stops, dwells and tours optimised together. docs/joint.md describes the method."""

from ..algorithm import Algorithm, Param

ALGORITHMS = (
    Algorithm(
        name="joint",
        summary="The default: stops, dwells and tours optimised together, for any objective",
        run=f"{__name__}.entry:joint",
        params=(Param("max_stops", int, None, "at most this many stops with a dwell; no limit if not given", least=1),),
        lacks=lambda scenario: None,
        knows_limits=True,
        anytime=True,
    ),
)
