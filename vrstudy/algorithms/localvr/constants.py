"""Local-VR's numbers. benchmarks/constants.py halves, doubles and drops each that is `TUNED`."""

# The objectives
CLIFF = 300.0  # Designs differ gradually, so a jump by this factor is taken for a penalty.
CLIFF_FROM = 0.25  # Among this share of the best values, such jumps are normal: 1e-17 is just 0.
TILT = 0.02  # With this share of their sum in each, a tiny gain cannot pay for a huge loss.
RANK = 0.2  # With this weight, ranks shield a steep stretch that many designs confirm from TILT.

# The value v
NEIGHBOURS = 8  # They are few enough to lie in one basin, and enough to point along it.
FIRST_BAND = 10.0  # So many extents behind the front add 1 at first, so young basins are spared.
LAST_BAND = 0.02  # So many add 1 at the end, when only basins that have caught up should stay.
POLISH = 4.0  # Being just off the front adds up to this. With less, flat objectives hide errors.
FINE = 5e-4  # This lag earns half of POLISH. It is about the thickness of a line in a plot.
CHORDS = 4  # The chords between so many neighbours on the front pass a design on all sides.
GRACE = 0.25  # Without a slack, a basin that has not quite caught up may end this far behind.

# The room d, and the leaders
X_WEIGHT = 4.0  # Decision space counts more than objective space, or families would thin out.
F_CAP = 10.0  # An outlier in objective space earns at most so many typical rooms.
LEADERS = 1.5  # Times the root of the population, they outline the front even in a small one.

# The offspring
TOURNAMENT = 3  # A parent is the best of so many, so good designs breed most, but not alone.
EFFORT = 0.85  # Scouts get at most this share, and leaders as much of the rest. Some must explore.
FEW_VARIABLES = 5  # With so many, half of that effort is enough to converge.
PROBED = 4  # A scout moves so many variables at once. More would overshoot where they interact.
FIRST_STEP = 0.25  # As a share of each range, it is long enough to pass over small ripples.
STEP_FACTOR = 4.0  # A step changes by at most this factor, so one bad parabola does little harm.
SHORTEST = 3e-3  # Kicks and scouts stop at this share of a range, since blends do the finer work.

# The run
ARCHIVE_EVERY = 5  # A population changes little in so many generations, and selecting costs time.
GENERATIONS = 50  # By default the population is small enough for so many, which scouts need.
SMALLEST = 20  # With fewer designs than this, the neighbours would be most of the population.

TUNED = tuple(name for name in dir() if name.isupper())

# Only for equalities, which none of the problems in that benchmark has
EXCUSED = 0.3  # At first, this share more than can stay compete. Twice as many close in too slowly.

# Guards, whose exact sizes do not matter
TINY = 1e-12  # It stands in for 0 in a divisor.
SAME = 1e-7  # A smaller squared distance in each variable would drown the others' share in a sum.
FLAT = 1e-9  # An extent or a band below this is rounding error.
RULED_OUT = 1e6  # No room makes up for this.
MEMORY = 1_000_000  # So many known designs take about 150 MB. Then the count starts afresh.
