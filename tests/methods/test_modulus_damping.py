import math
import tomllib

import numpy as np
import pytest

from tests.support import analyse, analyse_files, example, public_data, warnings

HEAD = "method,modulus-damping\n"
TRIAXIAL = "time (s),axial strain (%),deviator stress (kPa),pore pressure (kPa)"


def ellipse(strain, stress, lag=0.2, cycles=12, points=40, start=0.0, rise=0.0):
    """Columns of time, strain, stress and pore pressure, at 0.5 Hz."""
    n = np.arange(cycles * points + 1) / points
    phase = 2 * np.pi * n
    return np.array([start + 2 * n, strain * np.sin(phase), stress * np.sin(phase + lag), 400 + rise * n / cycles])


def log(*parts, header=TRIAXIAL, numbers=None):
    if numbers:
        parts = [np.vstack([np.full(part.shape[1], number), part]) for number, part in zip(numbers, parts, strict=True)]
        header = "sequence," + header
    return "\n".join([header, *(",".join(f"{value:.9g}" for value in row) for row in np.hstack(parts).T)])


def staged(record, more="", **files):
    sheet = HEAD + "effective consolidation stress (kPa),50\nrecord,log.txt\n" + more
    return analyse_files({"S.csv": sheet, "log.txt": record} | files)["S"]


def column(result, key, table="sequences"):
    assert not result.error, str(result.error)
    return result.table(table)[key]


def points(strains, values, key="shear modulus (MPa)", more=""):
    rows = "".join(f"{strain},{value}\n" for strain, value in zip(strains, values, strict=True))
    return analyse(f"{HEAD}{more}\nshear strain amplitude (%),{key}\n{rows}")


@pytest.mark.parametrize("seed", range(5))
def test_an_ellipse_gives_half_the_sine_of_its_lag_whatever_its_offset_and_drift(seed):
    random = np.random.default_rng(seed)
    strain, stress, lag = 10 ** random.uniform(-2, 0), random.uniform(5, 40), random.uniform(0.05, 0.6)
    part = ellipse(strain, stress, lag, points=int(random.integers(20, 80)))
    part[1] += strain * (random.normal() + 0.01 * part[0])
    part[2] += stress * (random.normal() - 0.01 * part[0])
    result = staged(log(part))
    for table in ("sequences", "cycles"):
        for key in ("youngs_modulus", "compression_modulus", "extension_modulus"):
            assert column(result, key, table) == pytest.approx(stress / strain / 10, rel=5e-3)
        for key in ("damping_ratio", "symmetric_damping_ratio"):
            assert column(result, key, table) == pytest.approx(50 * math.sin(lag), rel=5e-3)
        assert column(result, "shear_modulus", table) == pytest.approx(stress / strain / 30, rel=5e-3)
    assert column(result, "frequency") == pytest.approx(0.5, rel=1e-3)
    assert column(result, "cycle", "cycles").tolist() == list(range(1, 13))


def test_a_pointed_loop_in_simple_shear():
    """Masing's loop on a hyperbola at γ = γr has G = Gmax / 2 and D = (6 - 8 ln 2) / π."""
    part = ellipse(0.1, 1, points=100)
    way = np.sign(np.cos(np.pi * part[0]))
    travel = (0.1 + way * part[1]) / 2
    part[2] = way * (2 * 300 * travel / (1 + travel / 0.1) - 15)
    result = staged(log(part[:3], header="time (s),shear strain (%),shear stress (kPa)"))
    assert column(result, "shear_modulus") == pytest.approx(15, rel=0.008)
    assert column(result, "damping_ratio") == pytest.approx(100 * (6 - 8 * math.log(2)) / math.pi, rel=0.008)
    assert "youngs_modulus" not in result.table("sequences")


def test_each_cycle_has_its_own_modulus_and_pressure():
    part = ellipse(0.1, 20, lag=0, rise=12)
    part[2] *= 0.97 ** np.floor(part[0] / 2)
    result = staged(log(part))
    assert column(result, "youngs_modulus", "cycles") == pytest.approx(20 * 0.97 ** np.arange(12), rel=1e-3)
    assert column(result, "pore_pressure_ratio", "cycles") == pytest.approx(np.arange(1, 13) / 50, abs=1e-3)
    assert "sequence_unsettled" in warnings(result)


FIRST, SECOND = ellipse(0.01, 5), ellipse(0.1, 20, start=100)


def test_the_ways_to_tell_sequences_apart_agree():
    restarted = ellipse(0.1, 20)
    own = {"S.csv": HEAD + "\nsequence,record\n1,a.txt\n2,b.txt\n", "a.txt": log(FIRST), "b.txt": log(SECOND)}
    for result in (
        staged(log(FIRST, restarted, numbers=[1, 2])),
        staged(log(FIRST, SECOND), "\nstart time (s),end time (s)\n0,24\n100,\n"),
        staged(log(SECOND, FIRST, numbers=[7, 3]), "\nsequence,remarks\n3,a\n7,b\n"),
        analyse_files(own)["S"],
    ):
        assert column(result, "youngs_modulus") == pytest.approx([50, 20], rel=1e-3)


def test_a_sequence_without_cycles_is_named_and_can_be_excluded():
    rest = ellipse(0, 0, start=50)
    record = log(FIRST, rest, SECOND, numbers=[1, 2, 3])
    assert str(staged(record).error).count("Sequence 2 cannot be reduced") == 1
    result = staged(record, "\nsequence,excluded\n1,\n2,rest\n3,\n")
    assert column(result, "youngs_modulus")[[0, 2]] == pytest.approx([50, 20], rel=1e-3)
    assert set(column(result, "sequence", "cycles")) == {1, 3}


@pytest.mark.parametrize(
    ("record", "table", "error"),
    [
        (log(FIRST, SECOND), "start time (s),end time (s)\n30,60", "sequence_times_empty"),
        (log(FIRST, SECOND), "sequence,remarks\n1,a\n2,b", "sequence_not_located"),
        (log(FIRST, SECOND, numbers=[1, 2]), "sequence,remarks\n1,a\n5,b", "sequence_not_logged"),
        (log(FIRST, SECOND, FIRST, numbers=[1, 2, 1]), "", "sequence_repeated"),
        (log(ellipse(0.1, 0)), "", "sequence_not_reduced"),
    ],
    ids=lambda value: value if value.startswith("sequence_") else "",
)
def test_errors(record, table, error):
    assert staged(record, f"\n{table}\n").error.key == error


def test_warnings():
    noisy = ellipse(0.1, 20)
    noisy[2] += np.random.default_rng(0).normal(0, 3, noisy.shape[1])
    pumped = log(ellipse(0.01, 5, rise=10), ellipse(0.1, 20, rise=30), numbers=[1, 2])
    assert warnings(staged(log(FIRST))) == set()
    assert warnings(staged(log(ellipse(0.1, 20, cycles=4)))) == {"sequence_short"}
    assert "sequence_noisy" in warnings(staged(log(noisy)))
    assert warnings(staged(log(ellipse(0.1, 20, lag=-0.1)))) == {"sequence_damping_negative"}
    assert warnings(staged(log(FIRST), "max youngs modulus (MPa),40")) == {"modulus_above_maximum"}
    assert warnings(staged(log(ellipse(0.04, 8), ellipse(0.1, 20, start=24.05)))) == {"sequence_of_several_amplitudes"}
    assert warnings(staged(pumped, "\nsequence,remarks\n2,b\n")) == {"sequences_left_out"}
    assert warnings(staged(pumped)) == {"sequence_not_reconsolidated"}
    assert warnings(staged(pumped, "\nsequence,reconsolidation strain (%)\n1,0.2\n2,\n")) == set()


def test_reconsolidation_from_typed_volumes():
    result = example("synthetic-examples")["SYN-STAGED"]
    volume = math.pi * 2.5**2 * 10
    assert column(result, "reconsolidation_strain")[4:] == pytest.approx(np.array([35, 60, 100, 195]) / volume)
    assert column(result, "cumulative_reconsolidation_strain")[-1] == pytest.approx(390 / volume)


def test_reconsolidation_from_the_record_is_not_taken_for_a_fall_of_pore_pressure():
    def then_drained(part, before, after):
        share = np.linspace(0, 1, 60)[1:]
        tail = [part[0, -1] + 600 * share, 0 * share, 0 * share, 400 + (part[3, -1] - 400) * (1 - share)]
        volumes = np.append(np.full(part.shape[1], before), before + (after - before) * share)
        return np.vstack([np.hstack([part, tail]), volumes])

    parts = then_drained(ellipse(0.1, 20, rise=10), 1.0, 1.5), then_drained(ellipse(0.5, 30, rise=25), 1.5, 2.6)
    result = staged(log(*parts, header=TRIAXIAL + ",volumetric strain (%)", numbers=[1, 2]))
    assert column(result, "reconsolidation_strain") == pytest.approx([0.5, 1.1])
    assert column(result, "cumulative_reconsolidation_strain") == pytest.approx([0.5, 1.6])
    assert column(result, "pore_pressure_ratio") == pytest.approx([0.2, 0.5], abs=1e-3)


STRAINS = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1])


@pytest.mark.parametrize("seed", range(5))
def test_a_hyperbola_comes_back_with_its_extrapolated_top(seed):
    random = np.random.default_rng(seed)
    top, reference, exponent = random.uniform(10, 300), 10 ** random.uniform(-2, -0.5), random.uniform(0.6, 1.3)
    result = points(STRAINS, top / (1 + (STRAINS / reference) ** exponent))
    keys = ("max_shear_modulus", "reference_strain", "curvature_exponent", "sigmoid_centre", "sigmoid_width")
    made = (top, reference, exponent, math.log10(reference), -1 / (exponent * math.log(10)))
    assert [result.get(key) for key in keys] == pytest.approx(made, rel=1e-3)
    assert warnings(result) == {"max_modulus_extrapolated"}


def test_a_curve_needs_one_more_point_than_it_has_parameters():
    result = points(STRAINS[:3], [0.9, 0.7, 0.45], "modulus ratio")
    assert result.get("reference_strain") is not None
    assert result.reason("sigmoid_width").key == "too_few_for_modulus_curve"
    assert points(STRAINS[:3], [90, 70, 45]).reason("max_shear_modulus").key == "too_few_for_modulus_curve"


@pytest.mark.parametrize("moduli", [[40] * 6, [10, 20, 30, 40, 50, 60]])
def test_moduli_that_do_not_fall_give_no_curve(moduli):
    for more in ("", "max shear modulus (MPa),60\n"):
        assert points(STRAINS, moduli, more=more).reason("reference_strain").key == "modulus_does_not_fall"


def test_a_point_far_from_the_curves_is_warned_about():
    assert warnings(points(STRAINS, [0.9, 0.75, 0.2, 0.3, 0.15, 0.06], "modulus ratio")) == {"modulus_curve_misses"}


def test_entered_parameters_draw_a_curve_with_no_points():
    curve = example("malartic-2016")["sig4-100"].get("sigmoid_curve")
    assert curve["shear_strain_amplitude"][-1] == pytest.approx(1)
    assert curve["modulus_ratio"][-1] == pytest.approx(0.02 + 1 / (1 + math.exp(-1.6 / -0.65)))


def references(strains, plasticity, stress=100):
    fields = f"plasticity index (%),{plasticity}\neffective consolidation stress (kPa),{stress}\n"
    return analyse(f"{HEAD}{fields}\nshear strain amplitude (%)\n" + "\n".join(map(str, strains)))


def test_darendeli_s_tables():
    """Darendeli (2001), tables 10.13 and 10.14, as pystrata's tests quote them."""
    result = references([0.00001, 0.0022, 1], 30, 101.325 / 4)
    assert column(result, "darendeli_modulus_ratio") == pytest.approx([1, 0.936, 0.050], abs=0.001)
    assert column(result, "darendeli_damping_ratio") == pytest.approx([1.778, 2.476, 21.542], rel=0.01)


def test_a_non_plastic_soil():
    """The values of Ishibashi and Zhang's curve are those of groundhog's tests."""
    result = references([0.01, 3], "NP")
    assert column(result, "ishibashi_zhang_modulus_ratio")[0] == pytest.approx(0.84, abs=0.005)
    assert column(result, "ishibashi_zhang_damping_ratio")[0] == pytest.approx(3.84, abs=0.005)
    assert result.reason("vardanega_bolton_modulus_ratio", "sequences").key == "curve_needs_plasticity"
    assert result.table("sequences").entries("seed_idriss_modulus_ratio") == [pytest.approx(0.74), None]


@pytest.fixture(scope="module")
def published():
    path = public_data("modulus-damping", "published-curves", "published_curves.toml")
    return {model["name"]: model for model in tomllib.loads(path.read_text(encoding="utf-8"))["models"]}


def test_the_seed_idriss_table_is_the_published_one(published):
    model = published["Seed & Idriss, Sand Mean"]
    for name, key, factor in (("mod_reduc", "modulus_ratio", 1), ("damping", "damping_ratio", 100)):
        result = references(np.round(np.multiply(model[name]["strains"], 100), 9), 0)
        assert column(result, f"seed_idriss_{key}") == pytest.approx(np.multiply(model[name]["values"], factor))


def test_fits_to_published_curves_beat_a_grid_search_and_say_when_they_miss(published):
    curves = [model["mod_reduc"] for model in published.values() if "mod_reduc" in model]
    centres, widths, floors = np.ix_(np.linspace(-2.5, 0.5, 61), np.linspace(-1, -0.2, 33), np.linspace(0, 0.3, 31))
    assert len(curves) > 30
    for curve in curves:
        strains, ratios = np.multiply(curve["strains"], 100), np.array(curve["values"])
        result = points(strains, ratios, "modulus ratio")
        width, centre, floor = (result.get(f"sigmoid_{key}") for key in ("width", "centre", "floor"))
        sigmoid = floor + 1 / (1 + np.exp((centre - np.log10(strains)) / width))
        hyperbola = 1 / (1 + (strains / result.get("reference_strain")) ** result.get("curvature_exponent"))
        grid = sum(
            np.log((floors + 1 / (1 + np.exp((centres - np.log10(strain)) / widths))) / ratio) ** 2
            for strain, ratio in zip(strains, ratios, strict=True)
        )
        assert np.sum(np.log(sigmoid / ratios) ** 2) <= grid.min()
        assert np.sum(np.log(hyperbola / ratios) ** 2) <= grid[..., 0].min()
        assert ("modulus_curve_misses" in warnings(result)) == (np.max(np.abs([sigmoid, hyperbola] - ratios)) > 0.1)
