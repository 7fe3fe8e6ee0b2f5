"""Every number that Local-VR was tuned by. benchmarks/constants.py halves and doubles each."""

# The objectives
CLIFF = 1e3  # Designs differ gradually, so a jump by this factor is taken for a penalty.
CLIFF_FROM = 0.25  # Among this share of the best values, such jumps are normal: 1e-17 is just 0.
QUANTILE = 0.9  # It gives an objective's unit, so that a few outliers on the front set no scale.
TILT = 0.02  # With this share of their sum in each, a tiny gain cannot pay for a huge loss.
RANK = 0.4  # The weight of a design's rank, which shields a steep but crowded stretch from TILT.

# The value v
NEIGHBOURS = 8  # They are few enough to lie in one basin, and enough to point along it.
RIVAL = 4.0  # It is added for each neighbour that beats a design, whose basin needs it no more.
FIRST_BAND = 10.0  # So many extents behind the front add 1 at first, so young basins are spared.
LAST_BAND = 0.02  # So many add 1 at the end, when only basins that have caught up should stay.
POLISH = 5.0  # It is the most that being just off the front adds, about as much as one rival.
FINE = 1e-3  # This lag earns half of POLISH. It is about the thickness of a line in a plot.
CHORDS = 4  # The chords between so many neighbours on the front pass a design on all sides.
BOW = 2.0  # Long chords are distrusted by this factor, since a concave front lies behind them.
GRACE = 0.25  # Without a slack, a basin that has not quite caught up may end this far behind.

# The room d
X_WEIGHT = 4.0  # Decision space counts more than objective space, or families would thin out.
F_CAP = 10.0  # An outlier in objective space earns at most so many typical rooms.
LEADERS = 1.5  # Times the root of the population, they outline the front even in a small one.

# The children
EFFORT = 0.85  # Scouts get at most this share, and leaders as much of the rest. Some must explore.
FEW_VARIABLES = 5  # With so many, half of that effort is enough to converge.
KICKS = 0.35  # This share of the leaders' children are kicks, and crossover spreads what they find.
SHORT_KICK = 0.005  # Kicks from this share of a range up to a half suit ripples of any width.
STEPS = 0.5  # This share of the explorers' early children are steps, which follow a basin.
SHIFTS = 0.4  # This share of their late moves try other basins, and blends polish their own.
NEAR = 0.75  # This share of their matings is with a neighbour, since two basins mix badly.

# The scouts
PROBED = 4  # So many variables move at once. More would overshoot where variables interact.
FIRST_STEP = 0.25  # As a share of each range, it is long enough to pass over small ripples.
STEP_FACTOR = 3.0  # A step changes by at most this factor, so one bad parabola does little harm.
ARRIVED = 2e-3  # A scout whose steps are this short starts afresh, since the population is there.

# The run
ARCHIVE_EVERY = 5  # A population changes little in so many generations, and selecting costs time.
GENERATIONS = 50  # By default the population is small enough for so many, which scouts need.
SMALLEST = 20  # With fewer designs than this, the neighbours would be most of the population.
