"""What a policy is to the plant."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import NDArray

from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant


class Policy(ABC):
    """A rule that runs the plant, slot after slot.

    A back-test advances it over a whole window in one call, and a live controller one slot at a
    time. Both give the same result, because all that a policy remembers is in `state` or in the
    last `history_slots` cells of the plant's tape.
    """

    history_slots = 0
    optional_state: tuple[str, ...] = ()  # The parts of `state` that are saved only once in use.

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.state: dict[str, NDArray[Any]] = {}  # Restored in place, so shapes must not change.

    @abstractmethod
    def advance(self, plant: Plant, start: int, stop: int) -> None:
        """Decide and serve the slots from `start` up to `stop`."""

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        """Run slot t, and give the purchase price below which the policy chose to buy in it.

        None means that no price would have changed its choice, or that it has no such price.
        """
        self.advance(plant, t, t + 1)
        return None

    def forget_trial_run(self) -> None:
        """Drop the queues and peaks of a run that did not really happen. Keep what it taught."""
        return

    @property
    def deadline_slots(self) -> int | None:
        """The longest wait that the policy promises, if any."""
        return self.parameters.deadline_slots

    def figures(self) -> dict[str, float]:
        """What the policy adds to the summary of a run."""
        return {}
