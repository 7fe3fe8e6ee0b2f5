"""With `variables=`, all that a user sees or gives holds their own values."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, identical
from mixed import DESIGN, VARIABLES, bracket, designs_in, mixed, types_in, watched

from vrstudy import (
    Choice,
    InputError,
    Optimizer,
    Problem,
    Real,
    load_run,
    minimize,
    run_grid,
    score_files,
    score_runs,
)
from vrstudy.analysis.result import designs, variables_of

pytestmark = pytest.mark.filterwarnings("ignore:no feasible design")


def test_x_holds_numbers_and_a_saved_run_the_same_values(tmp_path):
    run = minimize(watched(calls := []), seed=1, start=DESIGN, **SMALL)
    run.save(tmp_path / "run.npz")
    for each in (run, load_run(tmp_path / "run.npz")):
        table = each.to_frame()
        assert designs_in(each.evaluated) == calls and calls[0] == DESIGN
        assert types_in(designs_in(table)) == types_in([DESIGN])
        positions = table.assign(metal=table.metal.map(["steel", "tin", "brass"].index))
        assert (positions[list(VARIABLES)].to_numpy(float) == each.X).all()
        assert (mixed().evaluate(each.X) == each.F).all()
        assert designs(each)[:, 2] == pytest.approx(np.log10(table.rate))
        assert [variables_of(each).value(4, code) for code in designs(each)[:, 4]] == [*table.gauge]


def test_the_variables_of_a_run_with_plain_bounds():
    run = minimize(Problem(tuple, [0, 2], [1, 6], integer=[1]), seed=1, **SMALL)
    variables = variables_of(run)
    assert (variables.names, variables.whole.tolist()) == (["x1", "x2"], [False, True])
    assert variables.coordinates(np.array([[0.5, 3]])).tolist() == [[0.5, 0.25]]
    assert designs(run) is run.X and "variables" not in run.settings


def test_the_spread_knows_no_order():
    def spread(options):
        problem = Problem(lambda x: (0, 0), variables={"m": Choice(options)})
        run = minimize(problem, start=["a", "b"], population=2, evaluations=2)
        return run.history.spread.item()

    assert spread(list("abcd")) == spread(list("acdb")) == pytest.approx(0.5)


@pytest.mark.parametrize("engine", ["compiled", "deap"])
def test_a_run_as_start_is_read_by_its_own_values(engine, tmp_path):
    first = minimize(mixed(), seed=1, checkpoint=tmp_path / "checkpoint.npz", **SMALL)
    first.save(tmp_path / "run.npz")
    changes = {"metal": Choice(["brass", "tin", "steel"]), "rate": Real(1e-9, 1, log=True)}
    for start in (first, first.to_frame(), tmp_path / "run.npz", tmp_path / "checkpoint.npz"):
        minimize(watched(calls := [], changes=changes), start=start, engine=engine, **SMALL)
        assert calls[:12] == designs_in(first.to_frame())
    with pytest.raises(InputError, match="none of its options"):
        minimize(mixed(changes={"metal": Choice(["gold"])}), start=first, **SMALL)


@pytest.mark.parametrize("algorithm", ["Local-VR", "VR-MOEA/D", "Omni-optimizer"])
def test_ask_and_tell_give_the_run_of_minimize(algorithm):
    options = {"seed": 1, "population": 12, "evaluations": 60}
    optimizer = Optimizer(mixed(None, n_obj=2), algorithm, **options)
    while not optimizer.done:
        X = optimizer.ask()
        assert isinstance(X, list) and types_in(X) == types_in([DESIGN])
        if len(X) > 5:
            optimizer.tell([bracket(X[4]), bracket(X[1])], designs=X[[4, 1]])
            optimizer.tell(bracket(X[0]), designs=X[0])
            X = optimizer.ask()
        table = pd.DataFrame(X).join(pd.DataFrame(map(bracket, X), columns=["f1", "f2"]))
        text = table[list(VARIABLES)][::-1].to_csv(float_format="%.6g", index=False)
        optimizer.tell(table[["f1", "f2"]][::-1].to_numpy(), pd.read_csv(io.StringIO(text)))
    assert identical(optimizer.result(), minimize(mixed(n_obj=2), algorithm, **options))


def test_a_table_may_hold_designs_and_values_and_a_stranger_is_refused():
    optimizer = Optimizer(mixed(None), seed=1, start=DESIGN, **SMALL)
    X = optimizer.ask()
    assert X[0] == DESIGN
    for change in ({"rate": DESIGN["rate"] * 1.001}, {"metal": "brass"}):
        with pytest.raises(InputError, match="none of those that wait"):
            optimizer.tell([1, 2], designs=DESIGN | change)
    optimizer.tell(pd.DataFrame(X).assign(f1=range(12), f2=0)[::-1])
    assert optimizer.result().evaluated.f1.tolist() == list(range(12))


def test_the_dicts_may_come_back_with_their_values():
    optimizer = Optimizer(mixed(None), seed=1, **SMALL)
    told = [x | {"f2": 0, "f1": i} for i, x in enumerate(optimizer.ask())]
    with pytest.raises(InputError):
        optimizer.tell([told[0], optimizer.ask()[1]])
    optimizer.tell(told[11])
    optimizer.tell(pd.DataFrame(told[9:11]).to_dict("list"))
    optimizer.tell(reversed(told[4:9]))
    rest = optimizer.ask()
    for i, design in enumerate(rest):
        design.update(f1=i, f2=0)
    optimizer.tell(rest)
    assert optimizer.result().evaluated.f1.tolist() == list(range(12))


@pytest.mark.parametrize("options", [{}, {"vectorized": True}])
def test_an_error_shows_own_values(options):
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(mixed(lambda x: x.clear() or 1 / 0, **options), start=DESIGN, **SMALL)
    assert caught.value.__notes__[0].startswith(f"while evaluating x = {DESIGN}")


def stop(run):
    if run.evaluations > 50:
        raise StopIteration


def level(x):
    return x["length"] - 1


@pytest.mark.parametrize("algorithm", ["Local-VR", "VR-SMS-EMOA", "VR-MOEA/D"])
def test_a_checkpoint_goes_on_as_an_unbroken_run(algorithm, tmp_path):
    problem = mixed(equalities=level, equality_tolerance=0.5)
    options = {"seed": 1, "start": DESIGN, **SMALL}
    minimize(problem, algorithm, checkpoint=tmp_path / "c.npz", callback=stop, **options)
    resumed = minimize(problem, algorithm, checkpoint=tmp_path / "c.npz", **options)
    assert resumed.evaluated.equals(minimize(problem, algorithm, **options).evaluated)


def test_workers_give_the_same_run():
    problem = mixed(lambda x: (x["rate"], len(x["metal"])), equalities=lambda x: x["bolts"] - 2)
    runs = [minimize(problem, seed=1, workers=n, start=DESIGN, **SMALL) for n in (1, 2)]
    assert runs[0].evaluated.equals(runs[1].evaluated) and runs[1].evaluated.f1[0] == DESIGN["rate"]


def edition(changes=None, tolerance=0.5, **options):
    """Its function ignores most variables, so only the settings can show an edit."""
    options |= {"equalities": level, "equality_tolerance": tolerance, "front": [[0, 0]]}
    return mixed(lambda x: (x["length"], 2 - x["length"]), changes, **options)


@pytest.mark.slow
@pytest.mark.parametrize("version", [None, "1"])
@pytest.mark.parametrize(
    "edit",
    [
        {"changes": {"metal": Choice(["tin", "steel", "brass"])}},
        {"changes": {"metal": Choice(["steel", "tin", "brass"], ordered=True)}},
        {"changes": {"coated": Choice([1, 0])}},
        {"changes": {"rate": Real(np.log10(3e-6), np.log10(0.7))}},
        {"tolerance": 0.500001},
    ],
)
def test_edited_variables_or_tolerances_are_noticed(edit, version, tmp_path):
    before, after = edition(version=version), edition(version=version, **edit)
    minimize(before, seed=1, checkpoint=tmp_path / "c.npz", callback=stop, **SMALL)
    with pytest.raises(InputError, match=r"another run: its (metal|coated|rate|equality_tol)"):
        minimize(after, seed=1, checkpoint=tmp_path / "c.npz", **SMALL)

    folder, sizes = tmp_path / "grid", {"runs": 1, "workers": 1, **SMALL}
    old, again, new = (run_grid(p, "NSGA-II", folder, **sizes) for p in (before, before, after))
    assert len(list(folder.glob("*.npz"))) == 2 and identical(old[0], again[0])
    assert score_runs(old, [before]).reference.item() == "true"
    with pytest.raises(InputError, match="not the one that these runs solved"):
        score_runs(old, [after])
    with pytest.raises(InputError, match="differ in"):
        score_runs([*new, minimize(before, seed=1, **SMALL)])


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"float_format": "%.6g"}])
def test_a_table_of_own_values_scores_as_its_run(options, tmp_path):
    run, file = minimize(mixed(), seed=1, **SMALL), tmp_path / "run.csv"
    run.to_frame().to_csv(file, **options)
    assert score_files(mixed(), file).hv.item() == pytest.approx(score_runs(run).hv.item(), 1e-4)
    run.to_frame().assign(metal="gold").to_csv(file, **options)
    with pytest.raises(InputError, match=r"line 2, column 3.*'gold'.*none of its options"):
        score_files(mixed(), file)


def test_an_option_is_known_by_any_spaces_and_is_not_lost_as_a_comment(tmp_path):
    variables = {"screw": Choice(["#8", "M 4"]), "t": Real(0, 1)}
    problem, file = Problem(lambda x: (x["t"], -x["t"]), variables=variables), tmp_path / "a.csv"
    file.write_text('screw,t\n"#8",0.5\nM\N{NO-BREAK SPACE}4,0.25\n', "utf-8")
    assert score_files(problem, file).points.item() == 2
    file.write_text("screw,t\n#8,0.5\nM 4,0.25\n", "utf-8")
    assert score_files(problem, file).points.item() == 2
