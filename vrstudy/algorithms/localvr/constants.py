"""Local-VR's constants, each with its reason, and the terms that `plain.py` uses.

benchmarks/constants.py measures what halving, doubling or dropping each `TUNED` constant does.
"""

# Comparing designs. The objectives are scaled so that the non-dominated front runs from 0 to 1, and
# huge penalty values are shrunk. Each objective is then *tilted*: it gets a share of the sum of all
# objectives, so that a tiny gain in one cannot pay for a huge loss in another. That alone would cut
# off the steep part of a front, so each objective also gets a share of the design's rank along the
# front. One design *beats* another if it is better in every objective after these changes.
CLIFF = 300.0  # Real values differ gradually, so a jump by this factor is taken for a penalty.
CLIFF_FROM = 0.25  # Jumps within this best share of the values are normal, as from 1e-17 to 1e-9.
TILT = 0.02  # Each objective gets this share of the sum.
RANK = 0.2  # With this weight, a steep stretch of many designs stays, but a lone outlier is beaten.

# The value v is 1 at best, and three things add to it. A *basin* is a region of decision space with
# an optimum of its own, and v lets the best designs of a poor basin live while they improve.
# - *rivals* counts the nearest neighbours in decision space that beat the design.
# - *far* is its distance behind the front, as a share of the front's extent. Each *band* of that
#   distance adds 1, beyond the user's `slack`. The band narrows in the course of the run.
# - *lag* is the largest lead that another design has over it. If none beats it, lag is how far it
#   lies behind a *chord*, which is the straight line between two of its neighbours on the front.
NEIGHBOURS = 8  # So many are few enough to lie in one basin, and enough to show its direction.
FIRST_BAND = 10.0  # The band starts wide, so that a newly found basin has time to improve.
LAST_BAND = 0.02  # The band ends narrow, so that only the basins that have caught up stay.
POLISH = 4.0  # A lag adds at most this. With less, flat objectives would hide inexact designs.
FINE = 5e-4  # A lag of this size adds half of POLISH. It is about the width of a line in a plot.
CHORDS = 4  # The chords between so many neighbours on the front pass a design on all sides.
GRACE = 0.25  # Without a slack, the result may still hold designs that are this far behind.

# The distance d says how much *room* a design has, in decision space and in objective space. Unlike
# in the paper's d, near designs count most. *Leaders* are a few non-dominated designs, spread along
# the front, that always survive.
X_WEIGHT = 4.0  # Decision space counts more than objective space, or families would thin out.
F_CAP = 10.0  # An outlier's room in objective space counts as at most so many times the typical.
LEADERS = (
    1.5  # This times the square root of the population outlines the front even in a small one.
)

# The offspring are scouts' probes and children. A *scout* is a local search from a random design,
# which finds basins that the population has missed. Its *probes* are the designs that it tries.
# A child comes from crossover and mutation, or from one move of a parent x with neighbours a and b:
# - A *kick* makes one variable jump.
# - A *step* adds a random share of a - b, and so follows the basin.
# - A *blend* goes part of the way to the midpoint of a and b, which refines x.
# - A *shift* adds a - b for two neighbours in objective space, and may reach an equivalent design.
TOURNAMENT = 3  # A parent is the best of so many, so good designs breed most, but others do too.
EFFORT = 0.85  # Scouts get at most this share, and leaders as much of the rest. The others explore.
FEW_VARIABLES = 5  # With so many variables, half of EFFORT is enough to converge.
PROBED = 4  # A scout moves so many variables at once. More would overshoot where they interact.
FIRST_STEP = 0.25  # A scout's first step is this share of each range, to pass over small ripples.
STEP_FACTOR = 4.0  # A step changes by at most this factor, so one bad parabola does little harm.
SHORTEST = 3e-3  # Kicks and scouts stop at this share of a range, since blends do the finer work.

# The run. An *archive* keeps the best designs so far, and the result is chosen from it too.
ARCHIVE_EVERY = 5  # Updates cost time, and a population changes little in so many generations.
GENERATIONS = 50  # Scouts need so many generations, so a small budget gets a smaller population.
SMALLEST = 20  # With fewer designs than this, the neighbours would be most of the population.

TUNED = tuple(name for name in dir() if name.isupper())

# With equalities, the least violating designs compete as if they were feasible. At first they are
# this share more than the population. No problem of benchmarks/constants.py has an equality.
EXCUSED = 0.3  # With twice as many, the population reaches the feasible designs too slowly.

# The exact sizes of these safeguards do not matter.
TINY = 1e-12  # It stands in for 0 in a divisor.
SAME = 1e-7  # It is added to a variable's squared distance, or a duplicate would swamp the sum.
FLAT = 1e-9  # An extent or a band below this is rounding error.
RULED_OUT = 1e6  # It makes a design so bad that no d can make up for it.
MEMORY = 1_000_000  # So many evaluated designs take about 150 MB. Then they are all forgotten.
