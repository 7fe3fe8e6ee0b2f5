"""Our rules for judging a claim of the paper. We set them with our results in view."""

MATCHES, BETTER_FOR_VR = STANDING = "matches", "better for VR"
DIRECTION_ONLY, NO_MATCH, WITHHELD = "direction only", "does not match", "too few runs"

# A test finds fewer differences in fewer runs, whatever the algorithms do. So a small study would
# show "no significant loss" and miss real gains. A verdict that rests on a test is withheld unless
# our test is as strong as the paper's, which had this many runs.
PAPERS_RUNS = 30


def verdict(direction: bool, paper: float, low: float, high: float, cost: bool = False) -> str:
    """Judge the `paper`'s number against our 95% interval, which runs from `low` to `high`.

    `direction` says whether our runs point the same way as the paper's. `cost` says that the
    number counts cases against VR. It never counts against the paper if VR does better than it
    says, whether by a larger gain or by a smaller cost.
    """
    if not direction:
        return BETTER_FOR_VR if cost else NO_MATCH
    if low <= paper <= high:
        return MATCHES
    we_find_more = paper < low
    return DIRECTION_ONLY if we_find_more == cost else BETTER_FOR_VR
