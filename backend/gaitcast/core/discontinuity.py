"""A jump in the input, as one value that travels down the stages."""


class Discontinuity:
    """What in this frame does not follow from the last: a recentre, a sensor that comes or goes, a new mounting.

    It is no motion of the wearer's, so the fit eases over it.
    """

    def __init__(self, tracked_sites: tuple[int, ...] = (), orientations: bool = False) -> None:
        self.tracked_sites = tracked_sites  # whose position jumped, appeared or was lost
        self.orientations = orientations  # some bone's measured orientation jumped


CONTINUOUS = Discontinuity()
