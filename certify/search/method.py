"""A method of `find`, as the driver sees it."""

from typing import NamedTuple

from ..features import NOTHING, Feature
from ..reasons import Reason, Why


class Method(NamedTuple):
    name: str  # as in the JSON output and in the corpus
    title: str  # as in progress and advice
    entry: str  # module:function within this package. It is imported only if the method applies
    needs: Feature = NOTHING
    refuses: Feature = NOTHING
    reserve: float = 0  # the share of the time that earlier methods must leave for it

    def objection(self, features: Feature) -> Reason | None:
        """Why it does not apply to a problem with these features, if so."""
        if missing := self.needs & ~features:
            return Why.NEEDS(features=missing)
        refused = (self.refuses | Feature.MODES & ~self.needs) & features  # only a method for modes can take them
        return Why.REFUSES(features=refused) if refused else None
